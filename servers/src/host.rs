//! Where a server is, and getting it back when it has died.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, RwLock};
use std::time::{Duration, Instant};

use shardiff_model::{DEFAULT_SHARDS, Failure};

use super::channel::{Channel, WireError};
use super::container::Container;
use super::link::{self, Link};
use super::random;
use super::recipe::Recipe;
use super::system::{self, PREFIX, Product, Profile};
use super::url::ServerUrl;

/// How long a server may take to start, or to come back after it has died.
const PATIENCE: Duration = Duration::from_secs(120);
const RETURN_PATIENCE: Duration = Duration::from_secs(60);

pub struct Server {
    /// What to start a container from; `None` for a user's server.
    image: Option<(String, Recipe)>,
    place: Mutex<Place>,
    /// Started at the first death, to take over at the next. Each crash is tried again, and then shrunk.
    spare: Mutex<Option<Place>>,
    version: String,
    /// Its version, or what it tells of its real build if that is another.
    release: String,
    /// An idle connection. If it still answers when another is lost, the server has not died.
    witness: Mutex<Option<Link>>,
    /// Counts its restarts, so that a session can tell that its connection is from before one.
    pub(super) generation: AtomicU64,
    /// Statements share this. A session takes it alone to find out whether its query kills the server.
    pub(super) gate: RwLock<()>,
    outage: Mutex<Outage>,
    /// Why it was waited for in vain. Nobody waits again unless it answers first.
    absence: Mutex<Option<Failure>>,
    cancelled: Arc<AtomicBool>,
}

struct Place {
    url: ServerUrl,
    container: Option<Container>,
    /// The container's root, once `url` is that of an account with only its own databases.
    owner: Option<ServerUrl>,
}

impl Place {
    fn start(image: &str, recipe: &Recipe) -> Result<Self, Failure> {
        let (container, url) = Container::start(image, recipe)?;
        Ok(Self { url, container: Some(container), owner: None })
    }

    /// Waits for a new container, and takes from the sessions every right that a case does not need.
    fn open(&mut self, recipe: &Recipe, cancelled: &AtomicBool) -> Result<Link, Failure> {
        let mut link = wait(self, PATIENCE, cancelled)?;
        if recipe.has_accounts {
            let account = create_account(&mut link, &self.url)?;
            self.owner = Some(std::mem::replace(&mut self.url, account));
        }
        Ok(link)
    }
}

/// Makes an account that has only the databases with our prefix, so that even a statement which got past
/// the guard could reach nothing else.
fn create_account(root: &mut dyn Channel, url: &ServerUrl) -> Result<ServerUrl, Failure> {
    let account = ServerUrl { user: "shardiff".into(), password: random::name(24)?, ..url.clone() };
    let (ServerUrl { user, password, .. }, databases) = (&account, PREFIX.replace('_', "\\_"));
    root.execute(&format!("CREATE USER '{user}'@'%' IDENTIFIED BY '{password}'"))
        .and_then(|()| root.execute(&format!("GRANT ALL ON `{databases}%`.* TO '{user}'@'%'")))
        .map_err(|error| {
            Failure::Infrastructure(format!(
                "cannot make an account in the container: {}",
                error.on_connecting(&account)
            ))
        })?;
    Ok(account)
}

/// One death of the server, as the sessions that were cut off work out whose query it was.
#[derive(Default)]
struct Outage {
    suspects: usize,
    is_explained: bool,
    /// A sentence for each earlier death that no query brought about again.
    unexplained: Vec<String>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// An open port is not enough: the server must be ready for queries.
fn greet(url: &ServerUrl, patience: Duration) -> Result<Link, WireError> {
    let mut link = Link::open(url, patience)?;
    (system::kind(url, &link.version).ready)(&mut link, url)?;
    Ok(link)
}

impl Server {
    /// Checks that a running server answers and takes the password.
    pub fn connect(mut url: ServerUrl, cancelled: Arc<AtomicBool>) -> Result<Arc<Self>, Failure> {
        let patience = Duration::from_secs(30);
        link::tighten(&mut url, patience);
        let link = greet(&url, patience).map_err(|error| error.on_connecting(&url))?;
        Ok(Self::new(None, Place { url, container: None, owner: None }, link, cancelled))
    }

    /// Starts a container of MySQL or MariaDB, and waits until it answers or `cancelled` is set.
    pub fn start(image: &str, cancelled: Arc<AtomicBool>) -> Result<Arc<Self>, Failure> {
        Self::start_for("mysql", image, DEFAULT_SHARDS, cancelled)
    }

    /// The same for the kind of server that URLs of this scheme name, with `shards` if it has any.
    pub fn start_for(
        scheme: &str,
        image: &str,
        shards: usize,
        cancelled: Arc<AtomicBool>,
    ) -> Result<Arc<Self>, Failure> {
        let recipe = system::recipe(scheme, shards)?;
        let mut place = Place::start(image, &recipe)?;
        let link = place.open(&recipe, &cancelled)?;
        Ok(Self::new(Some((image.into(), recipe)), place, link, cancelled))
    }

    fn new(
        image: Option<(String, Recipe)>,
        place: Place,
        mut link: Link,
        cancelled: Arc<AtomicBool>,
    ) -> Arc<Self> {
        let (spare, generation, gate, outage, absence) = Default::default();
        let release = (system::kind(&place.url, &link.version).release)(&mut link);
        let release = release.unwrap_or_else(|| link.version.clone());
        let (version, witness) = (link.version.clone(), Mutex::new(Some(link)));
        Arc::new(Self {
            image,
            place: Mutex::new(place),
            spare,
            version,
            release,
            witness,
            generation,
            gate,
            outage,
            absence,
            cancelled,
        })
    }

    /// What it is, as a target with this profile.
    pub fn product(&self, profile: Option<&Arc<Profile>>) -> Product {
        system::open(&self.url(), &self.version, "", profile).product(&self.release)
    }

    /// As the server gives it: `9.7.4` or `10.11.6-MariaDB`.
    pub fn version(&self) -> &str {
        &self.version
    }

    pub(super) fn release(&self) -> &str {
        &self.release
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
        *lock(&self.spare) = None;
    }

    pub(super) fn url(&self) -> ServerUrl {
        lock(&self.place).url.clone()
    }

    pub(super) fn owner(&self) -> Option<ServerUrl> {
        lock(&self.place).owner.clone()
    }

    /// Notes that the server has died under one more session's statement.
    pub(super) fn suspect_a_session(&self) {
        lock(&self.outage).suspects += 1;
    }

    /// Notes that a suspect has tried its statement again. `why` is what it saw the first time.
    pub(super) fn clear_a_session(&self, explains_it: bool, why: &str) {
        let mut outage = lock(&self.outage);
        outage.suspects -= 1;
        outage.is_explained |= explains_it;
        if outage.suspects == 0 && !std::mem::take(&mut outage.is_explained) {
            outage
                .unexplained
                .push(format!("the server went away ({why}), and every statement passed when it was back"));
        }
    }

    /// The deaths that no query brought about again, such as restarts.
    #[doc(hidden)]
    pub fn unexplained_outages(&self) -> Vec<String> {
        lock(&self.outage).unexplained.clone()
    }

    pub(super) fn is_disposable(&self) -> bool {
        self.image.is_some()
    }

    /// Whether it has lived on since it was last reached.
    pub(super) fn has_survived(&self) -> bool {
        let url = self.url();
        let mut witness = lock(&self.witness);
        witness.take_if(|link| (system::kind(&url, &self.version).ready)(link, &url).is_err());
        witness.is_some()
    }

    /// Waits for the server to answer again, in a new container if its own has stopped.
    pub(super) fn recover(&self) -> Result<(), Failure> {
        self.generation.fetch_add(1, Ordering::SeqCst);
        let (mut place, mut absence) = (lock(&self.place), lock(&self.absence));
        let patience = if absence.is_some() { Duration::ZERO } else { RETURN_PATIENCE };
        let returned = match (wait(&place, patience, &self.cancelled), &self.image) {
            (Err(_), Some((image, recipe))) if !self.cancelled.load(Ordering::SeqCst) => {
                self.replace(&mut place, image, recipe)
            }
            (answered, _) => answered,
        };
        let link = returned.map_err(|failure| absence.get_or_insert(failure).clone())?;
        *absence = None;
        *lock(&self.witness) = Some(link);
        Ok(())
    }

    fn replace(&self, place: &mut Place, image: &str, recipe: &Recipe) -> Result<Link, Failure> {
        let mut spare = lock(&self.spare);
        let is_running = |spare: &Place| spare.container.iter().all(|own| own.last_words().is_none());
        *place = match spare.take().filter(is_running) {
            Some(spare) => spare,
            None => Place::start(image, recipe)?,
        };
        if recipe.is_light {
            // Without one, the next death only costs more time.
            *spare = Place::start(image, recipe).ok();
        }
        place.open(recipe, &self.cancelled)
    }
}

fn wait(place: &Place, patience: Duration, cancelled: &AtomicBool) -> Result<Link, Failure> {
    let deadline = Instant::now() + patience;
    loop {
        let error = match greet(&place.url, Duration::from_secs(10)) {
            Ok(link) => return Ok(link),
            Err(error) => error,
        };
        if let Some(log) = place.container.as_ref().and_then(|container| container.last_words()) {
            return Err(Failure::Infrastructure(format!(
                "the container stopped. The end of its log:\n{}",
                place.url.redact(&log)
            )));
        }
        if cancelled.load(Ordering::SeqCst) {
            return Err(Failure::Infrastructure("interrupted while waiting for the server".into()));
        }
        if Instant::now() > deadline {
            let (cause, waited) = (error.on_connecting(&place.url), patience.as_secs());
            return Err(Failure::Infrastructure(format!("{cause}; gave up after {waited} s")));
        }
        std::thread::sleep(Duration::from_millis(100));
    }
}
