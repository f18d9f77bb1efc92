//! The `fwpd-bench` program.

fn main() -> std::process::ExitCode {
    fwpd_bench::cli_main()
}
