use std::collections::HashMap;
use std::path::Path;

use mailparse::MailHeaderMap;

/// A mail as its reader gets it.
#[derive(Debug, Clone, Default)]
pub struct SentMail {
    pub to: String,
    /// Every header, by its name in lower case.
    pub headers: HashMap<String, String>,
    pub subject: String,
    pub text: String,
    pub html: String,
    /// Unfolded, or empty.
    pub calendar: String,
    /// The last of `pictures`.
    pub picture: Vec<u8>,
    pub pictures: Vec<Vec<u8>>,
}

impl SentMail {
    pub fn parse(raw: &[u8]) -> Self {
        let parsed = mailparse::parse_mail(raw).unwrap();
        let header = |name| parsed.headers.get_first_value(name).unwrap();
        let mut mail = Self { to: header("To"), subject: header("Subject"), ..Self::default() };
        mail.headers = parsed
            .headers
            .iter()
            .map(|header| (header.get_key().to_lowercase(), header.get_value()))
            .collect();
        for part in parsed.parts() {
            match part.ctype.mimetype.as_str() {
                "text/plain" => mail.text = part.get_body().unwrap(),
                "text/html" => mail.html = part.get_body().unwrap(),
                "text/calendar" => mail.calendar = part.get_body().unwrap().replace("\r\n ", ""),
                "image/png" => {
                    mail.picture = part.get_body_raw().unwrap();
                    mail.pictures.push(mail.picture.clone());
                }
                _ => {}
            }
        }
        mail
    }

    /// Reads and removes the mail in a folder, oldest first.
    pub fn take_all(folder: &Path) -> Vec<Self> {
        let files = std::fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path());
        let mut files: Vec<_> = files.filter(|path| path.extension().unwrap() == "eml").collect();
        files.sort_by_key(|path| (path.metadata().unwrap().modified().unwrap(), path.clone()));
        let mails = files.iter().map(|path| Self::parse(&std::fs::read(path).unwrap())).collect();
        files.iter().for_each(|path| std::fs::remove_file(path).unwrap());
        mails
    }

    /// The properties of each calendar entry.
    pub fn entries(&self) -> Vec<HashMap<&str, &str>> {
        let entries = self.calendar.split("BEGIN:VEVENT").skip(1);
        entries.map(|entry| entry.lines().filter_map(|line| line.split_once(':')).collect()).collect()
    }

    /// The first link in the text.
    #[track_caller]
    pub fn link(&self) -> &str {
        self.text.split_whitespace().find(|word| word.starts_with("http")).expect("a link")
    }

    /// The token in the fragment of that link.
    #[track_caller]
    pub fn link_token(&self) -> &str {
        self.link().split_once('#').expect("a fragment").1
    }
}

/// The text of the QR code in a PNG, as an independent decoder reads it.
pub fn read_qr(file: &[u8]) -> String {
    let mut decoder = png::Decoder::new(std::io::Cursor::new(file));
    decoder.set_transformations(png::Transformations::EXPAND);
    let mut reader = decoder.read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    let frame = reader.next_frame(&mut pixels).unwrap();
    let (width, height) = (frame.width as usize, frame.height as usize);
    let mut image =
        rqrr::PreparedImage::prepare_from_bitmap(width, height, |x, y| pixels[y * width + x] == 0);
    image.detect_grids()[0].decode().unwrap().1
}
