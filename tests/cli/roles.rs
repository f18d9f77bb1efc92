//! One judge gives the columns their roles, for every command.

use crate::support::*;

#[test]
fn neither_a_name_nor_the_order_of_the_rows_takes_a_measurement_out() {
    for (name, roles) in [
        ("sorted.csv", "number number number"),
        ("names.csv", "number number number number number number number number"),
        ("order.csv", "category number number"),
        ("rank.csv", "number number number"),
        ("birth-year.csv", "number number number"),
        ("last-count.csv", "number number number"),
        ("churn.csv", "category category number outcome"),
        ("epoch-dates.json", "number number number date"),
        ("yearly-age.csv", "id number number number"),
    ] {
        let sandbox = with_faults(&[name]);
        sandbox.ok(&format!("explore {name} -k 2 --method mean -o o"));
        assert_eq!(column(&sandbox.read("o/columns.csv"), "role").join(" "), roles, "{name}");
    }
}

#[test]
fn a_guess_gets_a_check_and_an_overruled_judge_a_warning() {
    let sandbox = with_faults(&["churn.csv", "epoch-dates.json"]);
    let said = sandbox.ok("explore churn.csv -k 2").out;
    assert_has(&said, &["Check: Churn was left out", "`--categorical Churn`"]);
    assert_has(&sandbox.ok("cluster epoch-dates.json -k 3").err, &["`when`) holds dates"]);

    let penguins = repository("examples/data/penguins-raw.csv");
    let line = format!("cluster {penguins} -k 3 --label Species --categorical auto");
    let said = sandbox.ok(&line).err;
    assert_has(&said, &["`Sample Number`) looks like an id", "`--id studyName`"]);
    let said = sandbox.ok(&format!("{line} --id 'Sample Number' --categorical studyName")).err;
    assert!(!said.contains("Number`) looks") && !said.contains("studyName`) looks"), "{said}");
}
