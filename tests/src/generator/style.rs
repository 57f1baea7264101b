//! The last step, which turns the marks in a program's text into line breaks and names.
//!
//! | Mark | Stands for |
//! |---|---|
//! | `¦` | Nothing, or a line break inside a statement |
//! | `¶` | The end of a statement: a line break, or `;` |
//! | `«hits·7»` | Local number 7, which would like to be called `hits` |

use super::dice::Dice;

/// How a program is written. No style changes what it prints.
#[derive(Clone, Copy, Debug)]
pub struct Style {
    /// The seed of the line breaks. With none, each statement has a line.
    pub breaks: Option<u64>,
    /// Whether locals are named as statics and packages are. If not, each has a name of its own.
    pub shadows: bool,
}

/// The mark for a local.
pub fn local(name: &str, number: usize) -> String {
    format!("«{name}·{number}»")
}

/// `text` for the inside of a string, where no line can break.
pub fn unbroken(text: &str) -> String {
    text.replace('¦', "")
}

impl Style {
    /// The style that tries the front end hardest.
    pub fn tangled(seed: u64) -> Self {
        Self {
            breaks: Some(!seed),
            shadows: true,
        }
    }

    pub(super) fn apply(self, marked: &str) -> String {
        let mut dice: Option<Dice> = self.breaks.map(Dice::new);
        let mut is_moved = || dice.as_mut().is_some_and(|dice| dice.one_in(4));
        let (mut text, mut rest): (String, &str) = (String::new(), marked);
        while let Some((at, mark)) = rest.match_indices(['¦', '¶', '«']).next() {
            text += &rest[..at];
            rest = &rest[at + mark.len()..];
            match mark {
                "¦" if is_moved() => text += "\n        ",
                "¦" => {}
                "¶" if text.ends_with('\n') => text += "    ",
                "¶" if is_moved() => text += "; ",
                "¶" => text += "\n    ",
                _ => {
                    let (inside, after) = rest.split_once('»').expect("a local's mark ends");
                    let (name, number) = inside.split_once('·').expect("a local has a number");
                    text += &match self.shadows {
                        true => name.to_owned(),
                        false => format!("local_{number}"),
                    };
                    rest = after;
                }
            }
        }
        text + rest
    }
}
