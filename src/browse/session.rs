//! The loop that joins the terminal, the signals and the jobs to the browser.

use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::panic::{self, AssertUnwindSafe};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use ratatui_core::buffer::Buffer;
use rustix::process::{Signal, kill_current_process_group};
use rustix::termios::{OptionalActions, Termios, tcsetattr};
use signal_hook::consts::signal::*;
use signal_hook::iterator::Signals;
use signal_hook::low_level::{emulate_default_handler, raise};

use super::bindings::{Action, action_of};
use super::draw::draw;
use super::jobs::result::{Event, JobResult};
use super::keys::{Key, KeyDecoder};
use super::state::{BrowseSettings, Browser, Departure};
use super::tty::{FullScreen, Tty};
use crate::api::{Cancel, Config, Error, Index, Location, Workspace};

/// A frame waits this long for what its keys have asked, so that a quick answer comes without a flicker.
const GRACE: Duration = Duration::from_millis(10);
/// Work that is over sooner than this is never said to be under way.
const SLOW: Duration = Duration::from_millis(200);
const INDEX_CHECK_INTERVAL: Duration = Duration::from_millis(500);
const FATAL_SIGNALS: [i32; 9] =
    [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGABRT, SIGALRM, SIGUSR1, SIGUSR2, SIGXCPU];

/// The last panic's message. Parsers' panics are caught, so it is printed only if one ends the view.
static LAST_PANIC: Mutex<String> = Mutex::new(String::new());

pub struct ChosenMessage {
    pub location: Location,
    pub id: Option<String>,
}

enum Ending {
    Left(Departure),
    Signalled(i32),
    Crashed,
}

/// Gives `None` if the user chose nothing. A fatal signal ends the process, once the terminal is restored.
pub fn run(tty: Tty, workspace: Workspace, settings: BrowseSettings) -> Result<Option<ChosenMessage>, Error> {
    workspace.limit_search_threads();
    // A `key_command` runs here, while it can still ask for a passphrase.
    let index = Arc::new(workspace.open()?);
    let (events, inbox) = mpsc::channel();
    let takes_mouse = settings.mouse;
    let browser = Browser::new(Arc::clone(&index), workspace.config.clone(), settings, events.clone());
    let usual_hook = panic::take_hook();
    panic::set_hook(Box::new(|info| {
        *LAST_PANIC.lock().unwrap_or_else(PoisonError::into_inner) = info.to_string()
    }));
    let ending = panic::catch_unwind(AssertUnwindSafe(|| {
        let signals = Signals::new(FATAL_SIGNALS.iter().chain(&[SIGWINCH, SIGTSTP, SIGCONT]))?;
        let input = tty.0.try_clone()?;
        let rescued = tty.0.try_clone()?;
        let screen = FullScreen::take(tty, takes_mouse)?;
        let usual = screen.usual.clone();
        spawn(&events, move |events| forward_input(input, events))?;
        spawn(&events, move |events| forward_signals(signals, &rescued, &usual, events))?;
        spawn(&events, move |events| watch_index(workspace, index, events))?;
        let decoder = KeyDecoder::default();
        let mut session =
            Session { screen, browser, inbox, decoder, last_input: Instant::now(), busy_since: None };
        let ending = session.run();
        session.browser.save_history();
        ending
    }));
    panic::set_hook(usual_hook);
    match ending.unwrap_or(Ok(Ending::Crashed)) {
        Ok(Ending::Left(Departure::NothingChosen)) => Ok(None),
        // It is looked for again, since a mail client may have renamed it.
        Ok(Ending::Left(Departure::Chosen(message))) => message.read(&Cancel::default(), |view| {
            let id = view.id().map(str::to_owned);
            Ok(view.locations().into_iter().next().map(|location| ChosenMessage { location, id }))
        }),
        Ok(Ending::Signalled(signal)) => {
            _ = emulate_default_handler(signal);
            Ok(None)
        }
        Ok(Ending::Crashed) => {
            let panic = LAST_PANIC.lock().unwrap_or_else(PoisonError::into_inner);
            Err(Error::Invalid(format!("browse has a fault, please report it: {panic}")))
        }
        Err(error) => Err(Error::Invalid(format!("cannot use the terminal: {error}"))),
    }
}

struct Session {
    screen: FullScreen,
    browser: Browser,
    inbox: Receiver<Event>,
    decoder: KeyDecoder,
    last_input: Instant,
    busy_since: Option<Instant>,
}

impl Session {
    fn run(&mut self) -> io::Result<Ending> {
        loop {
            self.paint()?;
            // Painting has told the list how many rows it has room for.
            self.browser.advance();
            let patience = self.decoder.patience(self.browser.has_nothing_open());
            let key_due = patience.map(|patience| self.last_input + patience);
            let slow_due = self.busy_since.map(|since| since + SLOW).filter(|due| *due > Instant::now());
            let mut event = match key_due.into_iter().chain(slow_due).min() {
                Some(due) => self.receive_until(due),
                None => self.inbox.recv().ok(),
            };
            if event.is_none() && key_due.is_some_and(|due| due <= Instant::now()) {
                for key in self.decoder.give_up() {
                    if let Some(ending) = self.press(key)? {
                        return Ok(ending);
                    }
                }
            }
            let frame_due = Instant::now() + GRACE;
            loop {
                if let Some(event) = event
                    && let Some(ending) = self.handle(event)?
                {
                    return Ok(ending);
                }
                let is_due = Instant::now() >= frame_due;
                event = if is_due { None } else { self.inbox.try_recv().ok() };
                if event.is_none() {
                    self.browser.advance();
                    if let Some(departure) = self.browser.take_departure() {
                        return Ok(Ending::Left(departure));
                    }
                    if is_due || self.browser.is_settled() {
                        break;
                    }
                    event = self.receive_until(frame_due);
                }
            }
        }
    }

    fn receive_until(&self, due: Instant) -> Option<Event> {
        self.inbox.recv_timeout(due.saturating_duration_since(Instant::now())).ok()
    }

    fn paint(&mut self) -> io::Result<()> {
        let since = self.busy_since.unwrap_or_else(Instant::now);
        self.busy_since = if self.browser.is_settled() { None } else { Some(since) };
        let is_slow = self.busy_since.is_some_and(|since| since.elapsed() >= SLOW);
        let mut frame = Buffer::empty(self.screen.area());
        let cursor = draw(&mut self.browser, &mut frame, is_slow);
        self.screen.show(frame, cursor)
    }

    fn handle(&mut self, event: Event) -> io::Result<Option<Ending>> {
        match event {
            Event::Typed(bytes) => {
                self.last_input = Instant::now();
                for key in self.decoder.feed(&bytes) {
                    if let Some(ending) = self.press(key)? {
                        return Ok(Some(ending));
                    }
                }
            }
            Event::JobResult(_, _, JobResult::ForTerminalClipboard(text)) => self.screen.copy(&text)?,
            Event::JobResult(kind, cancel, result) => self.browser.take_result(kind, &cancel, result),
            Event::Reopened(index) => self.browser.take_index(index),
            Event::Signal(SIGWINCH) => self.screen.forget(),
            Event::Signal(SIGTSTP) => self.suspend(false)?,
            // After a stop that we could not catch, the shell has had the terminal.
            Event::Signal(SIGCONT) => self.screen.enter()?,
            Event::Signal(signal) => return Ok(Some(Ending::Signalled(signal))),
            Event::TerminalGone => return Ok(Some(Ending::Signalled(SIGHUP))),
            Event::Crashed => return Ok(Some(Ending::Crashed)),
        }
        Ok(None)
    }

    fn press(&mut self, key: Key) -> io::Result<Option<Ending>> {
        // Besides its own use, Ctrl-L mends a garbled screen, as it does everywhere.
        if key == Key::Ctrl('l') {
            self.screen.forget();
        }
        match action_of(key) {
            Some(Action::Quit) => return Ok(Some(Ending::Left(Departure::NothingChosen))),
            Some(Action::Suspend) => self.suspend(true)?,
            Some(action) => self.browser.act(action),
            None => {}
        }
        Ok(None)
    }

    /// A terminal's Ctrl-Z stops the `whole_job`, of which we may be one pipe or one line of a script. We catch
    /// SIGTSTP, so SIGTTIN stands in. Unlike SIGSTOP, it too is ignored where no shell could resume us.
    fn suspend(&mut self, whole_job: bool) -> io::Result<()> {
        self.screen.leave();
        if whole_job {
            kill_current_process_group(Signal::TTIN)?;
        } else {
            raise(SIGTTIN)?;
        }
        self.screen.enter()
    }
}

fn spawn(events: &Sender<Event>, work: impl FnOnce(&Sender<Event>) + Send + 'static) -> io::Result<()> {
    let events = events.clone();
    thread::Builder::new().spawn(move || {
        if panic::catch_unwind(AssertUnwindSafe(|| work(&events))).is_err() {
            _ = events.send(Event::Crashed);
        }
    })?;
    Ok(())
}

fn forward_input(mut tty: File, events: &Sender<Event>) {
    let mut bytes = [0; 4096];
    loop {
        match tty.read(&mut bytes) {
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Ok(0) | Err(_) => break,
            Ok(len) => _ = events.send(Event::Typed(bytes[..len].to_vec())),
        }
    }
    _ = events.send(Event::TerminalGone);
}

fn forward_signals(mut signals: Signals, tty: &File, usual: &Termios, events: &Sender<Event>) {
    for signal in &mut signals {
        _ = events.send(Event::Signal(signal));
        if FATAL_SIGNALS.contains(&signal) {
            // The drawing thread ends the process, unless it is stuck writing to a terminal that nobody reads.
            thread::sleep(Duration::from_secs(2));
            _ = tcsetattr(tty, OptionalActions::Now, usual);
            _ = emulate_default_handler(signal);
        }
    }
}

fn watch_index(mut workspace: Workspace, mut index: Arc<Index>, events: &Sender<Event>) {
    // If the index were encrypted meanwhile, a `key_command` that has not run yet would ask on our screen.
    if !index.is_encrypted() && workspace.config.key_command.is_some() {
        workspace = Workspace::new(&workspace.dir, Config { key_command: None, ..workspace.config.clone() });
        index = workspace.open().map_or(index, Arc::new);
    }
    let mut has_complained = false;
    loop {
        thread::sleep(INDEX_CHECK_INTERVAL);
        if index.is_replaced() {
            match workspace.open() {
                Ok(opened) => {
                    index = Arc::new(opened);
                    has_complained = false;
                    _ = events.send(Event::Reopened(Ok(Arc::clone(&index))));
                }
                Err(error) if !std::mem::replace(&mut has_complained, true) => {
                    _ = events.send(Event::Reopened(Err(error)));
                }
                Err(_) => {}
            }
        }
    }
}
