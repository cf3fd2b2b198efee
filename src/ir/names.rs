//! The names that generated code may use.

use std::collections::BTreeSet;
use std::rc::Rc;

use crate::c::TYPE_KEYWORDS;

#[derive(Clone, Debug, Default)]
pub struct Names {
    /// No identifier or macro of the program starts with this: `pl_`, or `pl1_` if one starts with that.
    ///
    /// After it, `g_` is for whatever the frontend declares.
    pub prefix: String,
    /// Every name that is a macro somewhere in the file or its headers.
    pub macros: Rc<BTreeSet<String>>,
}

impl Names {
    /// The directives, without their `#`, that hide the program's macros for keywords, and those that bring them back.
    /// New code is written with all macros expanded, so its `float` is no `double` under `#define float double`.
    pub fn keyword_directives(&self) -> [Vec<String>; 2] {
        let keywords = ["static"].into_iter().chain(TYPE_KEYWORDS);
        let (mut hide, mut restore) = (Vec::new(), Vec::new());
        for word in keywords.filter(|word| self.macros.contains(*word)) {
            hide.push(format!("pragma push_macro(\"{word}\")"));
            hide.push(format!("undef {word}"));
            restore.push(format!("pragma pop_macro(\"{word}\")"));
        }
        [hide, restore]
    }
}

/// The part of a source name that may stand in an identifier: `m_rows` for `m->rows`.
pub fn stem(name: &str) -> String {
    let words = name
        .split(|letter: char| !letter.is_ascii_alphanumeric())
        .filter(|word| !word.is_empty());
    words.take(4).collect::<Vec<_>>().join("_")
}
