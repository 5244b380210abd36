//! Ctrl-C and SIGTERM. The first ends the run with a complete report, and the second at once.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, Mutex, PoisonError, Weak};

use shardiff_servers::Server;
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::iterator::Signals;

use crate::cli::output;
use crate::error::{Error, Result};

static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
static CONTAINERS: Mutex<Vec<Weak<Server>>> = Mutex::new(Vec::new());

pub(crate) fn flag() -> Arc<AtomicBool> {
    INTERRUPTED.clone()
}

/// Has this server's container removed even if the process is told to stop at once.
pub(crate) fn guard(server: &Arc<Server>) {
    CONTAINERS.lock().unwrap_or_else(PoisonError::into_inner).push(Arc::downgrade(server));
}

pub(crate) fn listen() -> Result<()> {
    let mut signals = Signals::new([SIGINT, SIGTERM, SIGHUP, SIGXFSZ])
        .map_err(|cause| Error::Environment(format!("cannot listen for signals: {cause}")))?;
    std::thread::spawn(move || {
        let mut first = None;
        // With SIGXFSZ caught, a write past the file size limit fails like one to a full disk.
        for signal in signals.forever().filter(|&signal| signal != SIGXFSZ) {
            if !INTERRUPTED.swap(true, Ordering::SeqCst) {
                output::note("stopping; interrupt again to stop without a report");
            }
            // `timeout` and CI runners signal a process and then its whole group, which is one request.
            if first.get_or_insert_with(std::time::Instant::now).elapsed().as_millis() > 300 {
                CONTAINERS
                    .lock()
                    .unwrap_or_else(PoisonError::into_inner)
                    .iter()
                    .filter_map(Weak::upgrade)
                    .for_each(|server| server.stop());
                std::process::exit(128 + signal);
            }
        }
    });
    Ok(())
}
