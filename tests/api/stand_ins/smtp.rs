//! A mail server on a loopback port, which can be told to refuse mail for a while.

use std::sync::{Arc, Mutex, MutexGuard};

use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};

#[derive(Default)]
pub struct Mailbox {
    /// How many more messages get a temporary refusal.
    pub refusals: usize,
    /// While true, no command is answered.
    pub stalled: bool,
    /// Becomes `stalled` between taking the next message and saying so.
    pub stalls_after_message: bool,
    /// The envelope's `RCPT` line and the message, of each that was accepted.
    pub received: Vec<(String, Vec<u8>)>,
}

/// Stops with the test's runtime.
pub struct SmtpServer {
    pub url: String,
    mailbox: Arc<Mutex<Mailbox>>,
}

impl SmtpServer {
    pub async fn start() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let url = format!("smtp://{}", listener.local_addr().unwrap());
        let mailbox = Arc::<Mutex<Mailbox>>::default();
        let shared = mailbox.clone();
        actix_web::rt::spawn(async move {
            while let Ok((stream, _)) = listener.accept().await {
                actix_web::rt::spawn(converse(stream, shared.clone()));
            }
        });
        Self { url, mailbox }
    }

    pub fn mailbox(&self) -> MutexGuard<'_, Mailbox> {
        self.mailbox.lock().unwrap()
    }
}

async fn converse(stream: TcpStream, mailbox: Arc<Mutex<Mailbox>>) -> std::io::Result<()> {
    let (reader, mut writer) = stream.into_split();
    let (mut lines, mut recipient) = (BufReader::new(reader).lines(), String::new());
    writer.write_all(b"220 ready\r\n").await?;
    while let Some(command) = lines.next_line().await? {
        let reply = match command.split(' ').next().unwrap() {
            "QUIT" => return writer.write_all(b"221 bye\r\n").await,
            "RCPT" => {
                recipient = command;
                "250 ok"
            }
            "DATA" => {
                writer.write_all(b"354 go on\r\n").await?;
                let mut message = String::new();
                loop {
                    // A message that is cut short was never sent.
                    let Some(line) = lines.next_line().await? else { return Ok(()) };
                    if line == "." {
                        break;
                    }
                    message += line.strip_prefix('.').unwrap_or(&line);
                    message += "\r\n";
                }
                mailbox.lock().unwrap().take(&recipient, message)
            }
            _ => "250 ok",
        };
        while mailbox.lock().unwrap().stalled {
            tokio::time::sleep(std::time::Duration::from_millis(20)).await;
        }
        writer.write_all(format!("{reply}\r\n").as_bytes()).await?;
    }
    Ok(())
}

impl Mailbox {
    fn take(&mut self, recipient: &str, message: String) -> &'static str {
        self.stalled |= std::mem::take(&mut self.stalls_after_message);
        if self.refusals > 0 {
            self.refusals -= 1;
            return "451 try again later";
        }
        self.received.push((recipient.to_owned(), message.into()));
        "250 queued"
    }
}
