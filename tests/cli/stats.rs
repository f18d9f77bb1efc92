//! `stats`.

use crate::support::*;

#[test]
fn the_published_cells_give_all_32_p_values_and_37_of_the_40_ranks() {
    let ours = rows(
        &Sandbox::with(&[])
            .ok(&format!("stats '{}'", repository("experiments/published/ari.csv")))
            .out,
    );
    let printed =
        rows(&std::fs::read_to_string(repository("experiments/published/ranks.csv")).unwrap());
    let (mut tests, mut odd_ranks) = (0, Vec::new());
    assert_eq!(ours.len(), 40);
    for (ours, printed) in ours.iter().zip(&printed) {
        assert!(
            ["algorithm", "mechanism", "contender", "hypothesis"]
                .iter()
                .all(|&key| ours[key] == printed[key]),
            "{ours:?}"
        );
        if !printed["p_value"].is_empty() {
            assert_eq!(format!("{:.2}", value(ours, "p_value")), printed["p_value"]);
            tests += 1;
        }
        if (value(ours, "average_rank") - value(printed, "average_rank")).abs() > 0.00501 {
            odd_ranks.push(format!(
                "{} {} {}",
                ours["algorithm"], ours["mechanism"], ours["average_rank"]
            ));
        }
    }
    odd_ranks.sort();
    assert_eq!(
        (tests, odd_ranks),
        (32, ["2.625", "3.025", "3.275"].map(|rank| format!("hac mnar-ii {rank}")).into())
    );
}

#[test]
fn a_wide_table_with_a_baseline_and_a_direction() {
    let wide = "data,old,new,same\na,1,2,1\nb,1,3,1\nc,1,4,1\nd,1,5,1\ne,1,6,1\nf,1,7,1\ng,1,8,1\n";
    let sandbox = Sandbox::with(&[]);
    let out = sandbox.pipe(wide, "stats -").out;
    assert_eq!(column(&out, "average_rank"), ["2.5", "1", "2.5"]);
    assert_eq!(column(&out, "p_value"), ["", "0.015625", "1"]);
    assert_eq!(column(&out, "p_holm"), ["", "0.03125", "1"]);
    assert_eq!(
        [column(&out, "better"), column(&out, "losses"), column(&out, "ties")],
        [["", "new", ""], ["", "7", "0"], ["", "0", "7"]]
    );
    assert_eq!(
        column(&sandbox.pipe(wide, "stats - --baseline NEW --lower-is-better").out, "better"),
        ["old", "", "same"]
    );
    assert_has(&sandbox.pipe(&wide[..42], "stats -").err, &["Too few datasets"]);
}

#[test]
fn gaps_repeats_and_unknown_names_are_refused() {
    let long = "dataset,contender,mean\na,x,1\na,y,2\nb,x,1\n";
    let sandbox = Sandbox::with(&[
        ("gap.csv", long),
        ("twice.csv", &format!("{long}b,x,2")),
        ("ok.csv", &format!("{long}b,y,2")),
    ]);
    sandbox.fails("stats gap.csv", 2, &["`y` has no mean on `b`"]);
    sandbox.fails("stats twice.csv", 2, &["line 5", "second mean"]);
    sandbox.fails("stats ok.csv --baseline z", 2, &["no contender `z`", "x, y"]);
}

fn fault(name: &str) -> String {
    std::fs::read_to_string(repository(&format!("tests/fixtures/stats/{name}.csv"))).unwrap()
}

#[test]
fn a_column_that_names_the_rows_is_never_a_contender() {
    let (sandbox, table) = (Sandbox::with(&[]), fault("fold-column"));
    let said = sandbox.pipe(&table, "stats -");
    let first = &rows(&said.out)[0];
    assert_eq!([&first["contender"], &first["average_rank"]], ["M1", "1"]);
    assert!((value(first, "friedman_chi2") - 40.0).abs() < 1e-9);
    assert!((value(first, "critical_difference") - 1.929).abs() < 5e-4);
    assert_has(&said.err, &["fold", "not a contender"]);
    assert_eq!(sandbox.pipe(&table.replace("fold", "n"), "stats -").out, said.out);
    let out = sandbox.pipe(&table, "stats - --id M1 --drop fold,M5").out;
    assert_eq!(column(&out, "contender"), ["M2", "M3", "M4"]);
    let long = "dataset,fold,contender,mean\na,1,x,1\na,1,y,2\na,2,x,1\na,2,y,3\n";
    assert_eq!(column(&sandbox.pipe(long, "stats - --id fold").out, "datasets"), ["2", "2"]);
}

#[test]
fn tiny_scores_are_told_apart() {
    let out = Sandbox::with(&[]).pipe(&fault("tiny-scores"), "stats - --lower-is-better").out;
    assert_eq!(column(&out, "average_rank"), ["1", "2", "3"]);
    assert_eq!(column(&out, "p_value"), ["", "0.0078125", "0.0078125"]);
    assert!((value(&rows(&out)[0], "friedman_p") - 0.000335).abs() < 1e-6);
}

#[test]
fn the_warning_on_few_datasets_fits_the_test() {
    let (sandbox, table) = (Sandbox::with(&[]), "dataset,x,y\na,1,2\nb,1,2\nc,1,2\nd,1,2\n");
    let said = sandbox.pipe(table, "stats - --wilcoxon normal");
    assert_eq!(column(&said.out, "hypothesis"), ["", "H1"]);
    assert!(said.err.contains("too rough") && !said.err.contains("cannot reach"));
    assert_has(&sandbox.pipe(table, "stats -").err, &["cannot reach 0.05"]);
}

#[test]
fn repeats_footers_spreads_and_other_headings_are_understood() {
    let sandbox = Sandbox::with(&[]);
    let stats = |name: &str, flags: &str| sandbox.pipe(&fault(name), &format!("stats - {flags}"));
    let long = stats("scores-long", "").out;
    assert_eq!(
        [column(&long, "average_rank"), column(&long, "datasets")],
        [["3", "2", "1"], ["7"; 3]]
    );
    let odd = fault("scores-long").replace("classifier_name,dataset_name", "who,where");
    assert_has(&finish(&mut sandbox.command("stats -"), &odd, 2).err, &["--contender"]);
    assert_eq!(sandbox.pipe(&odd, "stats - --contender who --id where").out, long);

    let trials = stats("scores-trials", "");
    assert_eq!(column(&trials.out, "p_value")[2], "0.015625");
    assert_has(&trials.err, &["not independent", "--id"]);
    assert_eq!(column(&stats("scores-trials", "--id trial").out, "datasets"), ["35"; 3]);

    let footer = stats("scores-footer", "");
    assert_eq!(column(&footer.out, "p_value")[2], "0.0078125");
    assert_has(&footer.err, &["`Average score`, `Average rank`"]);
    assert_eq!(stats("scores-spread", "").out, footer.out);
}
