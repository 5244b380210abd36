//! A server on loopback that speaks just enough of MySQL's protocol to misbehave on cue.
//!
//! It says OK to every statement of a session's set-up, and asks its script about each query that
//! starts with `SELECT` and names the table `t`.

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

pub(crate) enum Reply {
    /// One column of integers.
    Rows(Vec<i64>),
    Error(u16, &'static str),
    /// It closes this connection, and lives on.
    Hangup,
    /// It closes every connection, and takes new ones a moment later.
    Restart,
    /// It says nothing on this connection, ever.
    Silence,
}

/// From a query, and how many the script has been asked before it.
type Script = dyn Fn(&str, usize) -> Reply + Send + Sync;

struct State {
    script: Box<Script>,
    /// Every statement that has arrived.
    log: Mutex<Vec<String>>,
    asked: Mutex<usize>,
    connections: Mutex<Vec<TcpStream>>,
    back_at: Mutex<Instant>,
}

pub(crate) struct ScriptedServer {
    port: u16,
    state: Arc<State>,
}

impl ScriptedServer {
    pub(crate) fn start(script: impl Fn(&str, usize) -> Reply + Send + Sync + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let (log, asked, connections) = Default::default();
        let state = Arc::new(State {
            script: Box::new(script),
            log,
            asked,
            connections,
            back_at: Instant::now().into(),
        });
        let server = Self { port: listener.local_addr().unwrap().port(), state: state.clone() };
        std::thread::spawn(move || {
            for stream in
                listener.incoming().flatten().filter(|_| Instant::now() >= *state.back_at.lock().unwrap())
            {
                state.connections.lock().unwrap().push(stream.try_clone().unwrap());
                let state = state.clone();
                std::thread::spawn(move || Connection { stream, number: 0 }.serve(&state));
            }
        });
        server
    }

    pub(crate) fn url(&self, password: &str) -> String {
        format!("mysql://root:{password}@127.0.0.1:{}?ssl-mode=disabled", self.port)
    }

    pub(crate) fn log(&self) -> Vec<String> {
        self.state.log.lock().unwrap().clone()
    }
}

struct Connection {
    stream: TcpStream,
    /// Of the next packet.
    number: u8,
}

const OK: &[u8] = &[0, 0, 0, 2, 0, 0, 0];
const END: &[u8] = &[0xfe, 0, 0, 2, 0];
const QUERY: u8 = 3;
/// The binary protocol's. Only an error is a valid reply to it.
const PREPARE: u8 = 0x16;
const QUIT: u8 = 1;
const NUMBER: u8 = 0xf6;
const TEXT: u8 = 0xfd;

fn counted(text: &str) -> Vec<u8> {
    [&[text.len() as u8], text.as_bytes()].concat()
}

impl Connection {
    fn send(&mut self, body: &[u8]) -> io::Result<()> {
        let [a, b, c, _] = (body.len() as u32).to_le_bytes();
        self.number += 1;
        self.stream.write_all(&[&[a, b, c, self.number - 1], body].concat())
    }

    fn receive(&mut self) -> io::Result<Vec<u8>> {
        let mut header = [0; 4];
        self.stream.read_exact(&mut header)?;
        self.number = header[3] + 1;
        let mut body = vec![0; u32::from_le_bytes([header[0], header[1], header[2], 0]) as usize];
        self.stream.read_exact(&mut body).map(|()| body)
    }

    fn send_rows(&mut self, ty: u8, width: u8, cells: &[String]) -> io::Result<()> {
        self.send(&[width])?;
        let names = ["def", "", "", "", "c", ""].map(counted).concat();
        (0..width).try_for_each(|_| {
            self.send(&[&names[..], &[12, 45, 0, 99, 0, 0, 0, ty, 0, 0, 0, 0, 0]].concat())
        })?;
        self.send(END)?;
        for row in cells.chunks(width.into()) {
            self.send(&row.iter().flat_map(|cell| counted(cell)).collect::<Vec<u8>>())?;
        }
        self.send(END)
    }

    fn serve(mut self, state: &State) -> io::Result<()> {
        self.stream.set_nodelay(true)?;
        let capabilities: &[u8] = &[0x05, 0xa2, 45, 2, 0, 0x08, 0, 21];
        self.send(
            &[
                b"\x0a8.4.0\0\x01\0\0\0saltsalt\0",
                capabilities,
                &[0; 10],
                b"saltsaltsalt\0mysql_native_password\0",
            ]
            .concat(),
        )?;
        self.receive()?;
        self.send(OK)?;
        loop {
            match self.receive()?.split_first() {
                Some((&(QUERY | PREPARE), sql)) => self.answer(&String::from_utf8_lossy(sql), state)?,
                Some((&QUIT, _)) | None => return self.stream.shutdown(Shutdown::Both),
                Some(_) => self.send(OK)?,
            }
        }
    }

    fn answer(&mut self, sql: &str, state: &State) -> io::Result<()> {
        state.log.lock().unwrap().push(sql.into());
        match sql {
            "SELECT @@max_allowed_packet" => return self.send_rows(NUMBER, 1, &["1000000".into()]),
            "SELECT VERSION()" => return self.send_rows(TEXT, 1, &["8.4.0".into()]),
            _ if sql.starts_with("SELECT 2 / 3") => {
                return self.send_rows(NUMBER, 4, &["0.6667", "1", "0", "1"].map(String::from));
            }
            _ if !(sql.starts_with("SELECT") && sql.contains("FROM t")) => return self.send(OK),
            _ => {}
        }
        let before = {
            let mut asked = state.asked.lock().unwrap();
            *asked += 1;
            *asked - 1
        };
        match (state.script)(sql, before) {
            Reply::Rows(rows) => {
                self.send_rows(NUMBER, 1, &rows.iter().map(i64::to_string).collect::<Vec<_>>())
            }
            Reply::Error(code, message) => {
                self.send(&[&[0xff], &code.to_le_bytes()[..], b"#HY000", message.as_bytes()].concat())
            }
            Reply::Hangup => self.stream.shutdown(Shutdown::Both),
            Reply::Restart => {
                *state.back_at.lock().unwrap() = Instant::now() + Duration::from_millis(300);
                state
                    .connections
                    .lock()
                    .unwrap()
                    .drain(..)
                    .for_each(|stream| drop(stream.shutdown(Shutdown::Both)));
                Ok(())
            }
            Reply::Silence => Ok(()),
        }
    }
}
