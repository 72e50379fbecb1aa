//! The cores and memory that this process may use.

use rustix::process::{Resource, getrlimit};
use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

use super::resources::STACK_BYTES;

/// What Slurm tells a job of its allocation.
const CPUS_PER_TASK: &str = "SLURM_CPUS_PER_TASK";
const MEM_PER_NODE: &str = "SLURM_MEM_PER_NODE";
const MEM_PER_CPU: &str = "SLURM_MEM_PER_CPU";
/// A job that is submitted from another inherits those of these that Slurm does not set anew.
pub(super) const ALLOCATION_VARIABLES: [&str; 3] = [CPUS_PER_TASK, MEM_PER_NODE, MEM_PER_CPU];

/// Addresses that are never memory, but count against `ulimit -v`: the program's, and for each
/// thread its stack and the heap that glibc reserves for it.
const PROGRAM_ADDRESSES: u64 = 64 << 20;
const THREAD_ADDRESSES: u64 = STACK_BYTES as u64 + (64 << 20);
/// Those beside the pool, which commit, sample and show progress.
const OTHER_THREADS: u64 = 5;

fn slurm_number(variable: &str) -> Option<u64> {
    std::env::var(variable).ok()?.trim().parse().ok().filter(|&number| number > 0)
}

fn reserved_addresses(pool: u64) -> u64 {
    PROGRAM_ADDRESSES + (pool + OTHER_THREADS) * THREAD_ADDRESSES
}

/// As many as affinity, cgroup and Slurm all allow, and as fit in half of what `ulimit -v` leaves.
pub(super) fn threads() -> usize {
    let allowed = std::thread::available_parallelism().map_or(1, usize::from) as u64;
    let fitting = getrlimit(Resource::As).current.map(threads_within);
    let limits = [slurm_number(CPUS_PER_TASK), fitting].into_iter().flatten();
    limits.fold(allowed, u64::min).max(1) as usize
}

fn threads_within(addresses: u64) -> u64 {
    addresses.saturating_sub(reserved_addresses(0)) / 2 / THREAD_ADDRESSES
}

/// The bytes at hand, and what limits them.
pub(super) struct Memory {
    pub(super) bytes: f64,
    pub(super) limit: &'static str,
}

pub(super) fn memory() -> Memory {
    let mut system = System::new().ok();
    system.iter_mut().for_each(System::refresh_memory);
    let pool = rayon::current_num_threads() as u64;
    let (reserved, stacks) =
        (reserved_addresses(pool), (pool + OTHER_THREADS) * STACK_BYTES as u64);
    let limits = [
        (system.as_ref().map(System::available_memory).filter(|&bytes| bytes > 0), "this machine"),
        (system.as_mut().and_then(cgroup_bytes), "the cgroup"),
        (getrlimit(Resource::As).current.map(|all| all.saturating_sub(reserved)), "`ulimit -v`"),
        (getrlimit(Resource::Data).current.map(|all| all.saturating_sub(stacks)), "`ulimit -d`"),
        (slurm_bytes(), "Slurm"),
    ];
    let least = limits.into_iter().filter_map(|(bytes, limit)| Some((bytes?, limit))).min();
    least.map_or(Memory { bytes: f64::INFINITY, limit: "" }, |(bytes, limit)| Memory {
        bytes: bytes as f64,
        limit,
    })
}

/// Of the process's own cgroup and those above it. In a container only the root may be visible.
fn cgroup_bytes(system: &mut System) -> Option<u64> {
    let own = sysinfo::get_current_pid().ok().and_then(|pid| {
        let (only, nothing) = (ProcessesToUpdate::Some(&[pid]), ProcessRefreshKind::nothing());
        system.refresh_processes_specifics(only, false, nothing);
        system.process(pid)?.cgroup_limits()
    });
    own.into_iter().chain(system.cgroup_limits()).map(|limits| limits.total_memory).min()
}

/// Slurm sets one of the two variables, so with both, one is inherited. That is most often the
/// `--mem` of the interactive job from which this one was submitted.
fn slurm_bytes() -> Option<u64> {
    let cpus = slurm_number("SLURM_CPUS_ON_NODE").or(slurm_number(CPUS_PER_TASK)).unwrap_or(1);
    let by_cpu = slurm_number(MEM_PER_CPU).map(|each| each.saturating_mul(cpus));
    // Where Slurm does not track memory, it grants a token megabyte.
    let megabytes = by_cpu.or(slurm_number(MEM_PER_NODE)).filter(|&megabytes| megabytes > 1);
    megabytes.map(|megabytes| megabytes.saturating_mul(1 << 20))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn on_many_cores_the_default_threads_leave_room_under_a_ulimit() {
        for megabytes in [900, 2000, 16_000] {
            let addresses = megabytes << 20;
            let threads = threads_within(addresses);
            assert!(threads >= 2 && reserved_addresses(threads) < addresses / 4 * 3, "{megabytes}");
        }
    }
}
