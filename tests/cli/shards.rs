//! `run --shard`, `merge`, and `submit` against a stand-in for sbatch.

use std::os::unix::fs::PermissionsExt;

use crate::support::*;

#[test]
fn shards_split_the_work_and_merge_to_the_same_bytes() {
    let (sandbox, runs) = finished("whole");
    let shares = [1, 2, 3].map(|index| {
        sandbox
            .ok(&format!("run s.toml --shard {index}/3 --out s{index}"))
            .err
            .split(' ')
            .next()
            .unwrap()
            .parse::<usize>()
            .unwrap()
    });
    assert!(
        shares.iter().sum::<usize>() == 100 && shares.iter().all(|share| (25..=45).contains(share)),
        "{shares:?}"
    );
    sandbox.fails("merge s1 s3 --out m", 1, &["shard 2/3", "results are missing for", ", run "]);
    sandbox.ok("merge s3 s1 s2 s1 whole --out m");
    assert_eq!(sandbox.read("m/runs.csv"), runs);
    assert_eq!(sandbox.read("m/report.html"), sandbox.read("whole/report.html"));
    sandbox.fails("run s.toml --shard 0/3", 2, &["from 1"]);
    sandbox.fails("run s.toml --shard 4/3", 2, &["from 1"]);
}

#[test]
fn shards_of_other_specs_or_data_are_refused() {
    let sandbox = Sandbox::with(&[
        ("s.toml", &SPEC.replace("\"vehicle\"", "{ path = 'my.csv', label = 3 }")),
        ("my.csv", TABLE),
    ]);
    sandbox.ok("run s.toml --shard 1/2 --out a");
    sandbox.ok("run s.toml --shard 2/2 --out b --runs 1");
    sandbox.write("my.csv", TABLE.replace("8.25", "8"));
    sandbox.ok("run s.toml --shard 2/2 --out c");
    sandbox.fails("merge a b --out m", 2, &["numbers of runs"]);
    sandbox.fails("merge a c --out m", 2, &["the data of `my`"]);
    assert!(!sandbox.path("m").exists());
}

/// Runs each job at once, but not the array task named in the file `cancel`.
const SBATCH: &str = r#"#!/bin/sh
echo "$@" >> calls
script=$(cat) tasks=0
for word; do case $word in --array=*) tasks=$(echo "${word#*=}" | cut -d% -f1 | tr , '\n' | awk -F- '{ for (i = $1; i <= $NF; i++) print i }');; esac; done
for task in $tasks; do
  [ "$task" = "$(cat cancel)" ] || (cd / && SLURM_ARRAY_TASK_ID=$task sh -c "$script" >&2)
done
echo '41;local'
"#;

#[test]
fn submitting_again_does_only_what_is_missing_under_an_awkward_path() {
    let (sandbox, runs) = finished("whole");
    sandbox.write("sbatch.sh", SBATCH);
    // Written by another process, so that no child of this one inherits it open.
    finish(sandbox.program("sh").args(["-c", "mkdir bin && cp sbatch.sh bin/sbatch"]), "", 0);
    std::fs::set_permissions(sandbox.path("bin/sbatch"), PermissionsExt::from_mode(0o755)).unwrap();
    let (out, spec) = ("it's \"$(touch x)\" 5%j", "my $spec's.toml");
    sandbox.write(spec, SPEC);
    let line = |out: &str, more: &str| {
        format!(
            "submit {} --shards 4 --out {} {more}",
            shlex::try_quote(spec).unwrap(),
            shlex::try_quote(out).unwrap()
        )
    };

    sandbox.write("cancel", "3");
    assert_has(
        &sandbox.ok(&line(out, "-- --time=5")).err,
        &["4 of 4 shards", "results are missing"],
    );
    sandbox.write("cancel", "none");
    sandbox.ok(&line(out, ""));
    assert_eq!(sandbox.read(&format!("{out}/runs.csv")), runs);
    assert_has(&sandbox.ok(&line(out, "")).err, &["nothing to submit"]);
    let calls = sandbox.read("calls");
    assert_has(
        &calls,
        &[
            "--time=5 --array=1-4\n",
            "--time=5 --clusters=local --dependency=afterany:41\n",
            "--array=3\n",
        ],
    );
    assert_eq!(calls.lines().count(), 4);
    assert_has(&calls, &[" 5%%j/slurm/shard-%A_%a.log "]);
    sandbox.fails(&line("back\\slash", ""), 2, &["backslash", "--out"]);

    let printed = sandbox.ok(&line(&format!("{out} 2"), "--print")).out;
    assert_eq!(sandbox.read("calls"), calls);
    finish(&mut sandbox.program("sh"), &printed, 0);
    assert_eq!(sandbox.read(&format!("{out} 2/runs.csv")), runs);
    assert!(!sandbox.path("x").exists());
}

#[test]
fn the_array_is_throttled_and_the_merge_follows_it_to_its_cluster() {
    let sandbox = Sandbox::with(&[("s.toml", SPEC)]);
    sandbox.write("sbatch.sh", "#!/bin/sh\necho \"$@\" >> calls\ncat >> scripts\ncat answer\n");
    finish(sandbox.program("sh").args(["-c", "mkdir bin && cp sbatch.sh bin/sbatch"]), "", 0);
    std::fs::set_permissions(sandbox.path("bin/sbatch"), PermissionsExt::from_mode(0o755)).unwrap();
    let line = "submit s.toml --shards 4 --throttle 2";
    for (answer, printed, follows) in [
        ("7;east\n", "array 7 east\nmerge 7 east\n", " --clusters=east --dependency=afterany:7\n"),
        ("7\n", "array 7\nmerge 7\n", ".log --dependency=afterany:7\n"),
    ] {
        sandbox.write("answer", answer);
        sandbox.write("calls", "");
        assert_eq!(sandbox.ok(line).out, printed);
        let calls = sandbox.read("calls");
        assert_has(&calls, &["--array=1-4%2\n", follows]);
        finish(&mut sandbox.program("sh"), &sandbox.ok(&format!("{line} --print")).out, 0);
        assert_eq!(sandbox.read("calls"), calls.repeat(2));
    }
    let scripts = sandbox.read("scripts");
    let jobs = scripts.split("--jobs ").nth(1).unwrap().split(' ').next().unwrap();
    for (setting, threads) in [
        ("", "1\n"),
        ("SLURM_CPUS_ON_NODE=64", "64\n"),
        ("SLURM_CPUS_ON_NODE=64 SLURM_CPUS_PER_TASK=4", "4\n"),
    ] {
        let script = format!("{setting}\necho {jobs}");
        assert_eq!(finish(&mut sandbox.program("sh"), &script, 0).out, threads);
    }

    // Under --wait, sbatch prints the id and then ends with the status of the worst task.
    sandbox.write("bin/sbatch", sandbox.read("sbatch.sh") + "exit 3\n");
    let said = sandbox.fails(&format!("{line} -- --wait"), 1, &["job 7 failed"]);
    assert_eq!(said.out, "array 7\nmerge 7\n");
    sandbox.fails(&format!("{line} -- --quiet"), 2, &["hide the array's job id"]);
}
