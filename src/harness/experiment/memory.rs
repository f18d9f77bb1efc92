//! How much memory the process may plan on.

use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

/// Three quarters of what the machine, the process's cgroup or its Slurm job has.
pub(crate) fn default_memory() -> u64 {
    let variable = |name: &str| std::env::var(name).ok()?.parse::<u64>().ok();
    let per_cpu = || variable("SLURM_MEM_PER_CPU")?.checked_mul(variable("SLURM_CPUS_ON_NODE")?);
    let slurm = variable("SLURM_MEM_PER_NODE")
        .or_else(per_cpu)
        .map(|mebibytes| mebibytes.saturating_mul(1 << 20));
    let known =
        system_limits().into_iter().flatten().chain([slurm]).flatten().filter(|&bytes| bytes > 0);
    known.min().unwrap_or(8 << 30) / 4 * 3
}

fn system_limits() -> Option<[Option<u64>; 3]> {
    let (mut system, id) = (System::new(), sysinfo::get_current_pid().ok()?);
    system.refresh_memory();
    system.refresh_processes_specifics(
        ProcessesToUpdate::Some(&[id]),
        false,
        ProcessRefreshKind::nothing(),
    );
    let own = system.process(id).and_then(|process| process.cgroup_limits());
    Some([
        own.map(|limits| limits.total_memory),
        system.cgroup_limits().map(|limits| limits.total_memory),
        Some(system.total_memory()),
    ])
}
