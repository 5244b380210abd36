//! Servers that speak MySQL's protocol: a user's own, or one that we start in a container.

mod container;
mod link;
mod session;
mod shards;
mod switches;
mod tables;
mod url;

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, RwLock};
use std::time::{Duration, Instant};

use shardiff_model::Failure;

use container::Container;
use link::{Link, Trouble};

pub use self::url::{ServerUrl, UrlError};
pub use session::{Session, SessionOptions};
pub use shards::MySqlShards;

/// How long a server may take to start, or to come back after it has died.
const PATIENCE: Duration = Duration::from_secs(120);
const RETURN_PATIENCE: Duration = Duration::from_secs(60);

pub struct Server {
    /// The image to start a container from; `None` for a user's server.
    image: Option<String>,
    place: Mutex<Place>,
    version: String,
    /// Counts its restarts, so that a session can tell that its connection is from before one.
    generation: AtomicU64,
    /// Statements share this. A session takes it alone to find out whether its query kills the server.
    gate: RwLock<()>,
    outage: Mutex<Outage>,
    cancelled: Arc<AtomicBool>,
}

struct Place {
    url: ServerUrl,
    container: Option<Container>,
}

/// One death of the server, as the sessions that were cut off work out whose query it was.
#[derive(Default)]
struct Outage {
    witnesses: usize,
    explained: bool,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn random_name(length: usize) -> Result<String, Failure> {
    use rand::TryRng;
    let mut bytes = vec![0; length];
    rand::rngs::SysRng
        .try_fill_bytes(&mut bytes)
        .map_err(|error| Failure::Infrastructure(format!("no randomness: {error}")))?;
    Ok(bytes
        .iter()
        .map(|byte| char::from(b"abcdefghijklmnopqrstuvwxyz234567"[usize::from(byte % 32)]))
        .collect())
}

impl Server {
    /// Checks that a running server answers and takes the password.
    pub fn connect(url: ServerUrl, cancelled: Arc<AtomicBool>) -> Result<Arc<Self>, Failure> {
        let link =
            Link::open(&url, Duration::from_secs(30)).map_err(|trouble| trouble.on_connecting(&url))?;
        Ok(Self::new(None, Place { url, container: None }, link.version, cancelled))
    }

    /// Starts a container, and waits until it answers or `cancelled` is set.
    pub fn start(image: &str, cancelled: Arc<AtomicBool>) -> Result<Arc<Self>, Failure> {
        let (container, url) = Container::start(image)?;
        let place = Place { url, container: Some(container) };
        let link = wait(&place, PATIENCE, &cancelled)?;
        Ok(Self::new(Some(image.into()), place, link.version, cancelled))
    }

    fn new(image: Option<String>, place: Place, version: String, cancelled: Arc<AtomicBool>) -> Arc<Self> {
        let (generation, gate, outage) = Default::default();
        Arc::new(Self { image, place: Mutex::new(place), version, generation, gate, outage, cancelled })
    }

    /// As the server gives it: `9.7.4` or `10.11.6-MariaDB`.
    pub fn version(&self) -> &str {
        &self.version
    }

    pub fn is_mariadb(&self) -> bool {
        self.version.contains("MariaDB")
    }

    pub fn container_id(&self) -> Option<String> {
        lock(&self.place).container.as_ref().map(|container| container.id().into())
    }

    /// Removes the container now, rather than when the last session ends.
    pub fn stop(&self) {
        self.cancelled.store(true, Ordering::SeqCst);
        lock(&self.place).container = None;
    }

    fn url(&self) -> ServerUrl {
        lock(&self.place).url.clone()
    }

    /// Waits for the server to answer again, in a new container if its own has stopped.
    fn recover(&self) -> Result<Link, Failure> {
        let mut place = lock(&self.place);
        let answered = wait(&place, RETURN_PATIENCE, &self.cancelled);
        let Some(image) =
            self.image.as_ref().filter(|_| answered.is_err() && !self.cancelled.load(Ordering::SeqCst))
        else {
            return answered;
        };
        place.container = None;
        let (container, url) = Container::start(image)?;
        *place = Place { url, container: Some(container) };
        wait(&place, PATIENCE, &self.cancelled)
    }
}

/// An open port is not enough: the server must answer a query.
fn wait(place: &Place, patience: Duration, cancelled: &AtomicBool) -> Result<Link, Failure> {
    let deadline = Instant::now() + patience;
    loop {
        let trouble = match Link::open(&place.url, Duration::from_secs(10)) {
            Ok(link) => return Ok(link),
            Err(trouble) => trouble,
        };
        if let Some(log) = place.container.as_ref().and_then(Container::last_words) {
            return Err(Failure::Infrastructure(format!(
                "the MySQL container stopped. The end of its log:\n{}",
                place.url.redact(&log)
            )));
        }
        if cancelled.load(Ordering::SeqCst) {
            return Err(Failure::Infrastructure("interrupted while waiting for the server".into()));
        }
        if Instant::now() > deadline {
            return Err(Failure::Infrastructure(format!(
                "{}; gave up after {} s",
                Trouble::on_connecting(trouble, &place.url),
                patience.as_secs()
            )));
        }
        std::thread::sleep(Duration::from_millis(100));
    }
}
