//! A progress bar on a terminal, and plain lines elsewhere.

use std::io::IsTerminal;
use std::sync::{Mutex, PoisonError};

use indicatif::{ProgressBar, ProgressStyle};

use super::output::{say, warn};
use crate::harness::experiment::{Observer, Schedule};
use crate::words::count;

pub(super) fn duration(seconds: f64) -> String {
    match seconds {
        ..10.0 => format!("{seconds:.1} s"),
        ..120.0 => format!("{seconds:.0} s"),
        ..7200.0 => format!("{:.0} min", seconds / 60.0),
        _ => format!("{:.1} h", seconds / 3600.0),
    }
}

/// A bar that draws only on a terminal.
pub(super) fn bar(template: &str) -> ProgressBar {
    let style =
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::no_length().with_style(style.progress_chars("=> "))
}

/// Progress counts estimated cost, not units, since one unit can cost a thousand others.
pub(super) struct Progress {
    bar: ProgressBar,
    state: Mutex<Done>,
}

#[derive(Default)]
struct Done {
    /// The seconds on the bar's clock when the last plain line was printed.
    last_line: f64,
    units: usize,
    units_done: usize,
    cost: u64,
    cost_done: u64,
}

impl Progress {
    pub(super) fn new() -> Self {
        Self { bar: bar("[{bar:30}] {percent:>3}% {wide_msg}"), state: Mutex::default() }
    }
}

impl Observer for Progress {
    fn warn(&self, warning: String) {
        if self.bar.length().is_some() { self.bar.suspend(|| warn(warning)) } else { warn(warning) }
    }

    fn started(&self, spec: Option<&str>, schedule: &Schedule) {
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        *state = Done { units: schedule.jobs.len(), cost: schedule.cost(), ..Done::default() };
        let spec = spec.map(|name| format!("{name}: ")).unwrap_or_default();
        let threads = count(rayon::current_num_threads(), "thread");
        say(format!(
            "{spec}{} to compute in {} on {threads}; {} stored already",
            count(schedule.results(), "result"),
            count(state.units, "unit"),
            schedule.reused
        ));
        if state.units > 0 {
            self.bar.reset();
            self.bar.set_length(state.cost);
        }
    }

    fn finished(&self, cost: u64) {
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        state.units_done += 1;
        state.cost_done = state.cost_done.saturating_add(cost);
        let share = state.cost_done as f64 / state.cost as f64;
        let elapsed = self.bar.elapsed().as_secs_f64();
        let status = format!("{}/{} units in {}", state.units_done, state.units, duration(elapsed));
        let left = duration(elapsed * (1.0 - share) / share);
        if state.units_done == state.units {
            self.bar.finish_and_clear();
            say(status);
        } else if std::io::stderr().is_terminal() && !self.bar.is_hidden() {
            self.bar.set_position(state.cost_done);
            self.bar.set_message(format!("{status}, about {left} left"));
        } else if elapsed - state.last_line > (elapsed / 10.0).clamp(2.0, 300.0) {
            state.last_line = elapsed;
            say(format!("{:.0}%: {status}, about {left} left", 100.0 * share));
        }
    }
}
