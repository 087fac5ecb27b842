//! A mail server on a loopback port, which can be told to refuse mail for a while.

use std::sync::{Arc, Mutex, MutexGuard};

use tokio::io::{AsyncBufReadExt, AsyncRead, AsyncWrite, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};
use tokio_rustls::TlsAcceptor;

#[derive(Default)]
pub struct Mailbox {
    /// How many more messages get a temporary refusal.
    pub refusals: usize,
    /// The answer to every recipient, in place of accepting them.
    pub verdict: Option<&'static str>,
    /// With a certificate of its own making.
    pub offers_starttls: bool,
    /// Offers it, but has no certificate.
    pub fails_starttls: bool,
    /// In place of the greeting.
    pub turns_away: Option<&'static str>,
    /// Every command, and whether it came encrypted.
    pub heard: Vec<(String, bool)>,
    /// While true, no command is answered.
    pub stalled: bool,
    /// Becomes `stalled` between taking the next message and saying so.
    pub stalls_after_message: bool,
    /// Hangs up after each message, as a server does that takes only so many at a sitting.
    pub takes_one_at_a_time: bool,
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

async fn converse(mut stream: TcpStream, mailbox: Arc<Mutex<Mailbox>>) -> std::io::Result<()> {
    let greeting = mailbox.lock().unwrap().turns_away.unwrap_or("220 ready");
    stream.write_all(format!("{greeting}\r\n").as_bytes()).await?;
    if answer(&mut stream, &mailbox, false).await? {
        let own = rcgen::generate_simple_self_signed(["mail.test".to_owned()]).unwrap();
        let key = rustls::pki_types::PrivateKeyDer::Pkcs8(own.signing_key.serialize_der().into());
        let provider = Arc::new(rustls::crypto::aws_lc_rs::default_provider());
        let tls = rustls::ServerConfig::builder_with_provider(provider)
            .with_safe_default_protocol_versions()
            .unwrap()
            .with_no_client_auth()
            .with_single_cert(vec![own.cert.der().clone()], key);
        answer(TlsAcceptor::from(Arc::new(tls.unwrap())).accept(stream).await?, &mailbox, true).await?;
    }
    Ok(())
}

/// Returns whether the client wants to go on with TLS.
async fn answer(
    stream: impl AsyncRead + AsyncWrite,
    mailbox: &Mutex<Mailbox>,
    is_encrypted: bool,
) -> std::io::Result<bool> {
    let (reader, mut writer) = tokio::io::split(stream);
    let (mut lines, mut recipient) = (BufReader::new(reader).lines(), String::new());
    while let Some(command) = lines.next_line().await? {
        mailbox.lock().unwrap().heard.push((command.clone(), is_encrypted));
        let reply = match command.split(' ').next().unwrap() {
            "QUIT" => return writer.write_all(b"221 bye\r\n").await.map(|()| false),
            "STARTTLS" if mailbox.lock().unwrap().fails_starttls => "454 4.7.0 TLS not available",
            "STARTTLS" => return writer.write_all(b"220 go ahead\r\n").await.map(|()| true),
            "EHLO" if mailbox.lock().unwrap().offers_starttls && !is_encrypted => {
                "250-ok\r\n250-STARTTLS\r\n250 AUTH PLAIN"
            }
            "EHLO" => "250-ok\r\n250 AUTH PLAIN",
            "AUTH" => "235 welcome",
            "RCPT" => {
                recipient = command;
                mailbox.lock().unwrap().verdict.unwrap_or("250 ok")
            }
            "DATA" => {
                writer.write_all(b"354 go on\r\n").await?;
                let mut message = String::new();
                loop {
                    // A message that is cut short was never sent.
                    let Some(line) = lines.next_line().await? else { return Ok(false) };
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
        if reply == "250 queued" && mailbox.lock().unwrap().takes_one_at_a_time {
            break;
        }
    }
    Ok(false)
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
