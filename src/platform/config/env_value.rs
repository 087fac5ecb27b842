//! One value in `.env`: as a shell would read it where that makes sense, and as typed where it does not.

use super::names::is_setting;

/// What someone might not expect of the value that they typed.
#[derive(PartialEq)]
pub enum Remark {
    /// A `$` that names nothing, and so stays.
    DollarKept,
    /// `$NAME` in the middle of a word, without braces.
    Replaced(String),
    NotSet(String),
    /// `$TWO_WORDS`, which version 0.1.0 ended at the `_`.
    LongName,
    NoSuchExpansion,
    LineBreak,
    MarksRemoved,
    CurlyQuotes,
    OnlyAComment,
}

impl Remark {
    /// It continues the setting's name.
    pub fn warning(&self) -> Option<String> {
        const ADVICE: &str = "To keep it as typed, put it in single quotes";
        Some(match self {
            Self::DollarKept | Self::LongName => return None,
            Self::NoSuchExpansion => "has a ${ that is more than ${NAME}, and so counts as typed".into(),
            Self::LineBreak => format!("has \\n, which is read as a line break. {ADVICE}"),
            Self::Replaced(name) => format!("has ${name} replaced by that variable. {ADVICE}"),
            Self::NotSet(name) => format!("takes in ${name}, which is not set. {ADVICE}"),
            Self::MarksRemoved => {
                format!("has quotation marks or backslashes inside, which are removed. {ADVICE}")
            }
            Self::CurlyQuotes => "starts with a curly quotation mark, which counts as a part of it".into(),
            Self::OnlyAComment => format!("starts with #, and so is empty. {ADVICE}"),
        })
    }
}

type LookUp<'a> = &'a dyn Fn(&str) -> Option<String>;

#[derive(Default)]
pub struct Value {
    pub text: String,
    pub remarks: Vec<Remark>,
    /// The names of other variables.
    pub takes_in: Vec<String>,
}

impl Value {
    /// From what follows the `=` to the end of the file, and what is left below the value. `None` if it starts with a
    /// quotation mark that is not closed.
    pub fn read<'a>(text: &'a str, look_up: LookUp) -> Option<(Self, &'a str)> {
        let typed = text.trim_start_matches(|c: char| c.is_whitespace() && c != '\n');
        let (line, below) = typed.split_once('\n').unwrap_or((typed, ""));
        if let Some(comment) = line.strip_prefix('#') {
            let is_meant = typed.len() < text.len() || comment.starts_with(' ');
            return Some((
                Self {
                    remarks: Vec::from_iter((!is_meant).then_some(Remark::OnlyAComment)),
                    ..Self::default()
                },
                below,
            ));
        }
        let quote = line.chars().next().filter(|first| "\"'".contains(*first));
        let Some(quote) = quote else {
            let value = Self::as_a_shell(line.trim_end(), look_up).map(|(value, _)| value);
            return Some((value.unwrap_or_else(|| Self::as_typed(without_comment(line), look_up)), below));
        };
        if line.matches(quote).count() == 1 && swallows_a_setting(below, quote) {
            return None;
        }
        Self::as_a_shell(typed, look_up).or_else(|| {
            // `"Arts, Riverside" <tickets@example.com>` keeps its quotes, and `"C:\data"` its backslash.
            let line = without_comment(line);
            let inner = line.strip_prefix(quote)?.strip_suffix(quote).filter(|inner| !inner.contains(quote));
            (line.matches(quote).count() > 1).then(|| (Self::as_typed(inner.unwrap_or(line), look_up), below))
        })
    }

    /// Quotes join and protect, a backslash escapes, and a space ends it. `None` if more than a comment follows.
    fn as_a_shell<'a>(typed: &'a str, look_up: LookUp) -> Option<(Self, &'a str)> {
        let (mut value, mut rest, mut quote) = (Self::default(), typed, None);
        while let Some((letter, after)) =
            split_first(rest).filter(|(letter, _)| quote.is_some() || !" \t\n".contains(*letter))
        {
            let is_inside = rest.len() < typed.len() && quote.is_none();
            rest = after;
            match (letter, quote) {
                (_, Some(open)) if letter == open => quote = None,
                (_, Some('\'')) => value.text.push(letter),
                ('"' | '\'', None) => {
                    quote = Some(letter);
                    if is_inside {
                        value.remark(Remark::MarksRemoved);
                    }
                }
                ('\\', _) => {
                    let (escaped, after) =
                        split_first(rest).filter(|(next, _)| "\\'\"$ n".contains(*next))?;
                    value.text.push(if escaped == 'n' { '\n' } else { escaped });
                    if escaped == 'n' {
                        value.remark(Remark::LineBreak);
                    } else if quote.is_none() && !"$ ".contains(escaped) {
                        value.remark(Remark::MarksRemoved);
                    }
                    rest = after;
                }
                ('$', _) => rest = value.take_in(rest, look_up),
                _ => value.text.push(letter),
            }
        }
        let (tail, below) = rest.split_once('\n').unwrap_or((rest, ""));
        let is_over = quote.is_none() && (tail.trim().is_empty() || tail.trim().starts_with('#'));
        is_over.then(|| (value.finished(), below))
    }

    fn as_typed(mut rest: &str, look_up: LookUp) -> Self {
        let mut value = Self::default();
        while let Some((before, after)) = rest.split_once('$') {
            value.text += before;
            rest = value.take_in(after, look_up);
        }
        value.text += rest;
        value.finished()
    }

    /// Deals with a `$`, and returns what is left of the text `after` it.
    fn take_in<'a>(&mut self, after: &'a str, look_up: LookUp) -> &'a str {
        let inner = after.strip_prefix('{');
        let start = inner.unwrap_or(after);
        let (name, rest) = start.split_at(
            start
                .find(|c: char| {
                    !c.is_ascii_alphanumeric() && !"_.".contains(c) || (c == '.' && inner.is_none())
                })
                .unwrap_or(start.len()),
        );
        // `$HOME_2` is `$HOME` and `_2`, unless the longer name is set.
        let short = name
            .split('_')
            .next()
            .filter(|short| inner.is_none() && look_up(name).is_none() && look_up(short).is_some());
        let (name, rest) = short.map_or((name, rest), |short| start.split_at(short.len()));
        let closed = if inner.is_some() { rest.strip_prefix('}') } else { Some(rest) };
        let found = look_up(name);
        let is_all_there_is = self.text.is_empty()
            && rest.chars().next().is_none_or(|next| next == '"' || next.is_whitespace());
        let is_meant = inner.is_some()
            || (is_all_there_is
                && name.starts_with(char::is_alphabetic)
                && !name.contains(char::is_lowercase));
        let Some(rest) = closed.filter(|_| !name.is_empty() && (found.is_some() || is_meant)) else {
            self.text.push('$');
            self.remark(Remark::DollarKept);
            if inner.is_some_and(|inner| inner.contains('}')) {
                self.remark(Remark::NoSuchExpansion);
            }
            return after;
        };
        if inner.is_none() && name.contains('_') {
            self.remark(Remark::LongName);
        }
        if found.is_none() {
            self.remark(Remark::NotSet(name.into()));
        } else if inner.is_none() && self.text.ends_with(char::is_alphanumeric) {
            self.remark(Remark::Replaced(name.into()));
        }
        self.text += &found.unwrap_or_default();
        self.takes_in.push(name.into());
        rest
    }

    fn remark(&mut self, remark: Remark) {
        if !self.remarks.contains(&remark) {
            self.remarks.push(remark);
        }
    }

    fn finished(mut self) -> Self {
        if self.text.starts_with(['“', '”', '„', '‘', '’']) {
            self.remark(Remark::CurlyQuotes);
        }
        self
    }
}

fn split_first(text: &str) -> Option<(char, &str)> {
    let mut letters = text.chars();
    Some((letters.next()?, letters.as_str()))
}

/// In `Club #1 <club@example.com>`, the sign starts no comment.
fn without_comment(line: &str) -> &str {
    let starts = line.match_indices('#').filter_map(|(at, _)| line.split_at_checked(at));
    let mut comments = starts.filter(|(before, comment)| {
        before.ends_with([' ', '\t']) && comment.chars().nth(1).is_none_or(|next| !next.is_numeric())
    });
    comments.next().map_or(line, |(before, _)| before).trim_end()
}

/// Whether a quotation that runs on into these lines has passed a setting by the time it closes.
fn swallows_a_setting(below: &str, quote: char) -> bool {
    let quoted = below.split(quote).next().unwrap_or_default();
    quoted.lines().filter_map(|line| line.split_once('=')).any(|(name, _)| is_setting(name.trim()))
}
