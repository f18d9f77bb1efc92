//! Contenders that are programs.

use crate::support::*;

fn spec(script: &str, more: &str) -> Sandbox {
    let contender = format!(
        "[[contenders]]\nname = 'mine'\ncommand = ['sh', 'mine.sh', '$(touch x); a b']\n{more}"
    );
    Sandbox::with(&[("e/s.toml", &format!("{SPEC}{contender}")), ("e/mine.sh", script)])
}

const RUN: &str = "run e/s.toml --allow-commands --out o --datasets iris";

#[test]
fn a_command_runs_only_when_allowed() {
    let sandbox = spec("touch ran", "");
    sandbox.fails("run e/s.toml", 2, &["line 24", "--allow-commands"]);
    assert!(!sandbox.path("e/ran").exists());
}

#[test]
fn an_imputer_in_sed_scores_exactly_as_zi_and_follows_its_files() {
    let sandbox = spec("sed -f rule.sed", "returns = 'imputed'\nfiles = ['rule.sed']");
    sandbox.write("e/rule.sed", "s/NaN/0/g");
    sandbox.ok(RUN);
    assert_eq!(scores(&sandbox, "mine"), scores(&sandbox, "zi"));
    assert!(sandbox.ok(RUN).err.starts_with("0 results"));
    sandbox.write("e/rule.sed", "s/NaN/5/g");
    assert!(sandbox.ok(RUN).err.starts_with("10 results"));
    sandbox.write("e/mine.sh", "sed -f rule.sed # edited");
    assert!(sandbox.ok(RUN).err.starts_with("10 results"));
}

#[test]
fn a_labeller_gets_the_task_and_no_shell_is_involved() {
    let sandbox = spec(
        "echo \"$1|$FWPD_K|$FWPD_ALGORITHM|$FWPD_LINKAGE|$(grep -o NaN | wc -l)|$(head -1 \"$FWPD_DATA\" | tr -cd ,)\" >> seen; cat \"$FWPD_INIT\"",
        "",
    );
    sandbox.ok(RUN);
    assert_has(
        &sandbox.read("e/seen"),
        &["$(touch x); a b|3|kmeans||150|,,,\n", "|3|hac|average|150|"],
    );
    assert!(scores(&sandbox, "mine").iter().all(|ari| ari.parse::<f64>().unwrap().abs() < 0.1));
    assert!(!sandbox.path("e/x").exists());
}

#[test]
fn a_dissimilarity_joins_only_the_hac_tables() {
    let sandbox = spec(
        &format!("exec '{PROGRAM}' dissimilarity - --alpha 0.25 --no-standardize"),
        "returns = 'dissimilarity'",
    );
    sandbox.write("e/s.toml", sandbox.read("e/s.toml").replace("[0.25, 0.9]", "0.25"));
    sandbox.ok(RUN);
    assert_eq!(scores(&sandbox, "mine"), scores(&sandbox, "fwpd")[6..]);
    assert!(
        sandbox.read("o/tables/hac-average-mar.csv").contains("mine")
            && !sandbox.read("o/tables/kmeans-mar.csv").contains("mine")
    );
}

#[test]
fn a_crash_a_hang_or_nonsense_is_that_contenders_failure_alone() {
    let cases = [
        ("echo '<b>out of ideas' >&2; exit 3", "", "out of ideas"),
        ("kill -9 $$", "", "signal: 9"),
        ("sleep 600 & echo $! >> children; wait", "timeout = 0.3", "timeout of 0.3 s"),
        ("echo 0; echo why >&2", "", "1 lines for 150 rows; its standard error ends:\nwhy"),
        ("cat", "returns = 'imputed'", "`NaN` is not a finite number"),
    ];
    for (script, more, cause) in cases {
        let sandbox = spec(script, more);
        let said =
            sandbox.fails(&format!("{RUN} --runs 1"), 1, &["`mine` failed in 4 runs", cause]);
        assert_has(&said.out, &["failed", "has the best score"]);
        let runs = rows(&sandbox.read("o/runs.csv"));
        assert!(
            runs.len() == 24
                && runs.iter().all(|row| (row["contender"] == "mine")
                    == (row["ari"].is_empty() && !row["error"].is_empty()))
        );
        assert!(
            sandbox.read("o/report.html").contains("<h2 id=\"failures\">")
                && !sandbox.read("o/report.html").contains("<b>out")
        );
        for child in std::fs::read_to_string(sandbox.path("e/children")).unwrap_or_default().lines()
        {
            wait_until("the command's child is gone", || {
                std::fs::read(format!("/proc/{child}/cmdline")).unwrap_or_default().is_empty()
            });
        }
    }
}

#[test]
fn a_failure_is_tried_again() {
    let sandbox = spec("test -e fixed && cat \"$FWPD_INIT\"", "");
    sandbox.fails(RUN, 1, &["exit status: 1"]);
    sandbox.write("e/fixed", "");
    assert!(sandbox.ok(RUN).err.starts_with("10 results"));
}

#[test]
fn a_script_is_followed_however_the_command_names_it() {
    let sandbox = spec("cat \"$FWPD_INIT\"", "");
    let (spec, script) = (sandbox.read("e/s.toml"), sandbox.path("e/mine.sh"));
    let absolute = format!("'{}'", script.display());
    for (edit, words) in [&absolute, "'-c', '. ./mine.sh', '--script=mine.sh'"].iter().enumerate() {
        sandbox.write("e/s.toml", spec.replace("'mine.sh'", words));
        sandbox.ok(RUN);
        assert!(sandbox.ok(RUN).err.starts_with("0 results"));
        sandbox.write("e/mine.sh", format!("cat \"$FWPD_INIT\" # {edit}"));
        assert!(sandbox.ok(RUN).err.starts_with("10 results"));
    }
}

#[test]
fn nothing_is_kept_from_a_script_that_was_edited_during_the_run() {
    // The first form leaves the edit in place, and the second takes it back within the call.
    for edit in
        ["echo >> mine.sh", "cp mine.sh old; sleep 0.02; echo >> mine.sh; cat old > mine.sh"]
    {
        let script = format!("if test -e edit; then {edit}; fi; cat \"$FWPD_INIT\"; exit\n");
        let sandbox = spec(&script, "");
        sandbox.write("e/edit", "");
        sandbox.fails(&format!("{RUN} --jobs 1"), 1, &["`mine.sh` changed during the run"]);
        std::fs::remove_file(sandbox.path("e/edit")).unwrap();
        sandbox.write("e/mine.sh", &script);
        assert!(sandbox.ok(RUN).err.starts_with("10 results"));
    }
}

#[test]
fn a_contender_that_crashes_on_some_seeds_is_not_ranked_on_the_others() {
    let sandbox = spec("test $((FWPD_SEED % 2)) = 0 && sed s/NaN/0/g", "returns = 'imputed'");
    sandbox.fails(&format!("{RUN} --runs 8"), 1, &["`mine` failed"]);
    let own = scores(&sandbox, "mine");
    assert!((4..28).contains(&own.iter().filter(|ari| ari.is_empty()).count()));
    let ranks = sandbox.read("o/ranks.csv");
    assert_eq!(column(&ranks, "contender"), ["fwpd", "zi", "knni"].repeat(4));
    let said = sandbox.ok("stats o/summary.csv");
    assert!(said.out == ranks && said.err.contains("`mine` has failed runs"));
}
