use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_fwpd-bench");

/// 2 datasets × 2 mechanisms × (3 + 2) runs × 5 variants = 100 results, in 12 units.
pub const SPEC: &str = r#"name = "t"
seed = 7
datasets = ["iris", "vehicle"]
mechanisms = ["mcar", "mar"]

[kmeans]
runs = 3

[hac]
runs = 2

[[contenders]]
method = "fwpd"
alpha = [0.25, 0.9]

[[contenders]]
method = "zi"

[[contenders]]
method = "knni"
k = [3, 5]
"#;

/// Two groups of three rows, with no gaps.
pub const TABLE: &str = "p,q,class\n1,2,x\n1.5,2.5,x\n0.5,1.75,x\n9,8,y\n8.5,9.5,y\n9.5,8.25,y\n";

pub type Row = BTreeMap<String, String>;

pub fn repository(path: &str) -> String {
    format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))
}

pub fn rows(csv: &str) -> Vec<Row> {
    csv::Reader::from_reader(csv.as_bytes()).deserialize().map(Result::unwrap).collect()
}

pub fn column(csv: &str, name: &str) -> Vec<String> {
    rows(csv).iter().map(|row| row[name].clone()).collect()
}

pub fn value(row: &Row, name: &str) -> f64 {
    row[name].parse().unwrap()
}

#[track_caller]
pub fn assert_has(text: &str, parts: &[&str]) {
    assert!(parts.iter().all(|part| text.contains(part)), "{text}\nshould have {parts:?}");
}

pub fn wait_until(what: &str, done: impl Fn() -> bool) {
    let start = std::time::Instant::now();
    while !done() {
        assert!(start.elapsed().as_secs() < 120, "gave up waiting until {what}");
        std::thread::sleep(std::time::Duration::from_micros(200));
    }
}

pub struct Said {
    pub out: String,
    pub err: String,
}

/// An empty working folder.
pub struct Sandbox(tempfile::TempDir);

impl Sandbox {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| sandbox.write(name, text));
        sandbox
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap_or_else(|cause| panic!("{name}: {cause}"))
    }

    /// A program in the sandbox that sees no proxy, Slurm or fwpd-bench setting.
    pub fn program(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        let path = format!("{}:{}", self.path("bin").display(), std::env::var("PATH").unwrap());
        command.current_dir(self.0.path()).env_clear().env("PATH", path);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn command(&self, line: &str) -> Command {
        let mut command = self.program(PROGRAM);
        command.args(shlex::split(line).unwrap());
        command
    }

    #[track_caller]
    pub fn ok(&self, line: &str) -> Said {
        finish(&mut self.command(line), "", 0)
    }

    #[track_caller]
    pub fn pipe(&self, input: &str, line: &str) -> Said {
        finish(&mut self.command(line), input, 0)
    }

    #[track_caller]
    pub fn fails(&self, line: &str, status: i32, parts: &[&str]) -> Said {
        let said = finish(&mut self.command(line), "", status);
        assert_has(&said.err, parts);
        said
    }
}

#[track_caller]
pub fn finish(command: &mut Command, input: &str, status: i32) -> Said {
    let mut child = command.spawn().unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    let said = Said {
        out: String::from_utf8(output.stdout).unwrap(),
        err: String::from_utf8(output.stderr).unwrap(),
    };
    assert_eq!(output.status.code(), Some(status), "{command:?}\n{}", said.err);
    said
}

/// A sandbox in which `SPEC` has run into the folder `out`, and its runs.csv.
pub fn finished(out: &str) -> (Sandbox, String) {
    let sandbox = Sandbox::with(&[("s.toml", SPEC)]);
    sandbox.ok(&format!("run s.toml --out {out}"));
    let runs = sandbox.read(&format!("{out}/runs.csv"));
    (sandbox, runs)
}

/// One contender's ARIs in the folder `o`.
pub fn scores(sandbox: &Sandbox, contender: &str) -> Vec<String> {
    rows(&sandbox.read("o/runs.csv"))
        .into_iter()
        .filter(|row| row["contender"] == contender)
        .map(|row| row["ari"].clone())
        .collect()
}

/// Runs `spec` into the folder `o`, and checks how many results that computes.
#[track_caller]
pub fn computes(sandbox: &Sandbox, spec: &str, results: usize) {
    sandbox.write("s.toml", spec);
    let said = sandbox.ok("run s.toml --out o --allow-commands").err;
    assert!(said.lines().any(|line| line.starts_with(&format!("{results} result"))), "{said}");
}

/// Whether every line of `part` is in `whole`.
pub fn is_within(part: &str, whole: &str) -> bool {
    part.lines().count() > 1 && part.lines().all(|line| whole.lines().any(|other| other == line))
}

/// A sandbox with copies of files from `tests/fixtures/faults`.
pub fn with_faults(names: &[&str]) -> Sandbox {
    let sandbox = Sandbox::with(&[]);
    for name in names {
        let path = repository(&format!("tests/fixtures/faults/{name}"));
        sandbox.write(name, std::fs::read(path).unwrap());
    }
    sandbox
}
