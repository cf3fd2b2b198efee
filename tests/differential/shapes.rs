//! The loop nests that each optimization looks for, and nests of no shape at all, in the notation of `tree`.
//!
//! No shape overflows a signed type: those of the signed family only add up or compare small numbers, and the others
//! have at most three factors in a term, for the sake of `unsigned char`.

use fastrand::Rng;

use crate::random::{one_in, pick};
use crate::tree::BORDERS;

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Family {
    Float,
    Unsigned,
    Signed,
}

pub struct Shapes<'a> {
    pub rng: &'a mut Rng,
    pub family: Family,
}

pub struct Shape {
    pub name: &'static str,
    pub text: String,
    /// What its optimization needs: `A=TYPE`, `A=LAYOUT` and options.
    pub needs: Vec<&'static str>,
}

/// `body` inside `loops`, each of which is what follows `for`.
fn nest(loops: &[&str], body: &str) -> String {
    loops.iter().rev().fold(body.to_string(), |body, head| {
        format!("for {head} {{; {body}; }}")
    })
}

impl Shapes<'_> {
    pub fn any(&mut self) -> Shape {
        if one_in(self.rng, 4) {
            return self.technique();
        }
        let (name, text) = self.common();
        Shape {
            name,
            text,
            needs: Vec::new(),
        }
    }

    /// A shape of one particular optimization or construct. Each starts with a line `NAME (FAMILIES NEEDS)`.
    fn technique(&mut self) -> Shape {
        const FAMILIES: [&str; 3] = ["float", "unsigned", "signed"];
        let paragraphs = include_str!("shapes/techniques.txt").split("\n\n");
        let suited = paragraphs.filter_map(|paragraph| {
            let (name, rest) = paragraph.split_once(" (").expect(paragraph);
            let (words, text) = rest.split_once(")\n").expect(paragraph);
            let (families, needs): (Vec<_>, Vec<_>) =
                words.split(' ').partition(|word| FAMILIES.contains(word));
            families
                .contains(&FAMILIES[self.family as usize])
                .then_some((name, text, needs))
        });
        let (name, text, needs) = self.rng.choice(suited.collect::<Vec<_>>()).unwrap();
        Shape {
            name,
            text: self.listed(text),
            needs,
        }
    }

    /// The name of a shape, and its text.
    fn common(&mut self) -> (&'static str, String) {
        match (self.family, self.rng.usize(..27)) {
            (Family::Signed, 0..=8) | (_, 0..=3) => ("product", self.product()),
            (Family::Signed, 9..=11) | (_, 4) => ("filter", self.filter()),
            (Family::Signed, _) | (_, 5) => ("fold", self.fold()),
            (_, 6..=8) => (
                "triangular",
                self.listed(include_str!("shapes/triangular.txt")),
            ),
            (_, 9..=10) => ("stencil", self.stencil()),
            (_, 11) => ("pipeline", self.pipeline()),
            (_, 12..=13) => (
                "recurrence",
                self.listed(include_str!("shapes/recurrences.txt")),
            ),
            (_, 14..=15) => ("scratch", self.listed(include_str!("shapes/scratch.txt"))),
            (_, 22..=26) => ("sweep", self.listed(include_str!("shapes/sweeps.txt"))),
            (_, 16..=17) => ("control", self.listed(include_str!("shapes/control.txt"))),
            _ => ("random", self.random_block(&[], &mut 6)),
        }
    }

    fn pick(&mut self, choices: &[&str]) -> String {
        pick(self.rng, choices).into()
    }

    /// One paragraph of `list`. In it `{a|b}` is a choice, `@` a weight, `OVER` a division and `SQRT(` a costly call.
    /// Within a choice, `[[` and `]]` stand for braces.
    fn listed(&mut self, list: &str) -> String {
        let mut text = self.pick(&list.split("\n\n").collect::<Vec<_>>());
        while let Some(bar) = text.find('|') {
            let open = text[..bar].rfind('{').expect("a choice opens");
            let close = bar + text[bar..].find('}').expect("a choice closes");
            let chosen = self.pick(&text[open + 1..close].split('|').collect::<Vec<_>>());
            text.replace_range(open..=close, &chosen);
        }
        let float = self.family == Family::Float;
        let text = text
            .replace(" [[;", " {;")
            .replace("; ]]", "; }")
            .replace("1.f * ", if float { "1.f * " } else { "" });
        let text = text
            .replace("OVER", if float { "/" } else { "^" })
            .replace('@', &self.weight());
        text.replace("SQRT(", if float { "sqrt(2 + fabs" } else { "(" })
    }

    fn weight(&mut self) -> String {
        if self.family == Family::Float {
            self.pick(&["0.3", "0.25f", "0.4"])
        } else {
            self.pick(&["3u", "5u"])
        }
    }

    /// A statement that folds `left` and `right` into `target`.
    fn update(&mut self, target: &str, left: &str, right: &str) -> String {
        let bits = if self.family == Family::Float {
            "+"
        } else {
            pick(self.rng, &["^", "|", "&"])
        };
        match self.rng.usize(..17) {
            0 => format!("{target} = {target} + {left} * {right}"),
            1 => format!("{target} -= {left} * {right}"),
            2 => format!("{target} = MIN({target}, {left} + {right})"),
            3 => format!("if {left} - {right} > {target} {{; {target} = {left} - {right}; }}"),
            4 => format!("d = {left} - {right}; {target} += d * d"),
            5 => format!("{target} += ({left} - {right}) * ({left} - {right})"),
            6 => format!("{target} {bits}= {left} + {right}"),
            7 => format!("{target} += {left} > {right} ? {left} : 1"),
            8 if self.family != Family::Signed => {
                format!("{target} = {target} * {} + {left} * {right}", self.weight())
            }
            9 => format!("{target} += 2 * {left} * {right}"),
            10 if self.family == Family::Float => {
                format!("{target} += {} * {left} * {right}", self.weight())
            }
            11 if self.family == Family::Float => format!("{target} += {left} / (1.f * {right})"),
            12 => format!("if {left} + {right} < {target} {{; {target} = {left} + {right}; }}"),
            _ => format!("{target} += {left} * {right}"),
        }
    }

    /// The loops `elements` and `terms` around an update, in one of the styles that people write.
    fn accumulation(
        &mut self,
        elements: &[&str],
        terms: &[&str],
        [target, left, right]: [&str; 3],
    ) -> String {
        let signed = self.family == Family::Signed;
        let scale = if signed {
            format!("{target} = 1")
        } else {
            format!("{target} *= {}", self.weight())
        };
        let start = self.pick(&["", &format!("{target} = 0"), &scale]);
        let finish = self.pick(&[
            "",
            "",
            &format!("{target} = MAX({target}, 0)"),
            &format!("{target} += 1"),
        ]);
        let update = self.update(target, left, right);
        match self.rng.usize(..5) {
            0 => nest(
                elements,
                &format!("{start}; {}; {finish}", nest(terms, &update)),
            ),
            1 | 2 => {
                let sum = nest(terms, &self.update("s", left, right));
                let store = if signed {
                    "= s".into()
                } else {
                    self.pick(&["= s", "= s", "+= s", "= 2 * s + u"])
                };
                nest(
                    elements,
                    &format!(
                        "s = {}; {sum}; {target} {store}",
                        self.pick(&["0", "0", target])
                    ),
                )
            }
            _ => {
                let mut all = [elements, terms].concat();
                if all
                    .iter()
                    .all(|head| !head[1..].contains(['i', 'j', 'k', 'l']))
                {
                    self.rng.shuffle(&mut all);
                }
                let alone = |own: &str| {
                    if own.is_empty() {
                        String::new()
                    } else {
                        nest(elements, own)
                    }
                };
                format!(
                    "{}; {}; {}",
                    alone(&start),
                    nest(&all, &update),
                    alone(&finish)
                )
            }
        }
    }

    fn product(&mut self) -> String {
        let target = self.pick(&["C[i][j]", "C[i][j]", "C[j][i]"]);
        let left = self.pick(&[
            "A[i][k]",
            "A[i][k]",
            "A[k][i]",
            "A[i][k] * X[k]",
            "A[i][2 * k]",
        ]);
        let right = self.pick(&[
            "B[k][j]",
            "B[k][j]",
            "B[j][k]",
            "A[j][k]",
            "B[k][m - 1 - j]",
        ]);
        let left = if self.family == Family::Unsigned {
            left.replace(" * X[k]", "")
        } else {
            left
        };
        let columns = self.pick(&[
            "j, 0, m",
            "j, 0, m",
            "j, 0, m",
            "j, 0, i + 1",
            "j, i, n",
            "j, 1, m - 1",
        ]);
        let terms = self.pick(&[
            "k, 0, p",
            "k, 0, p",
            "k, 0, p",
            "k, 0, i",
            "k, j, p",
            "k, 0, p, -1",
            "k, j, i",
        ]);
        let elements = ["i, 0, n", &columns];
        match self.rng.usize(..8) {
            0 => self.accumulation(
                &["l, 0, 3", elements[0], elements[1]],
                &[&terms],
                ["D[l][i][j]", "E[l][i][k]", &right],
            ),
            1 => {
                let first = self.accumulation(&elements, &[&terms], [&target, &left, &right]);
                let source = if self.family == Family::Signed {
                    "A[i][k]"
                } else {
                    "C[i][k]"
                };
                first
                    + ";"
                    + &self.accumulation(
                        &["i, 0, n", "j, 0, p"],
                        &["k, 0, m"],
                        ["F[i][j]", source, "G[k][j]"],
                    )
            }
            2 => self.accumulation(&["i, 0, n"], &["k, 0, p"], ["Y[i]", &left, "X[k]"]),
            _ => self.accumulation(&elements, &[&terms], [&target, &left, &right]),
        }
    }

    fn filter(&mut self) -> String {
        match self.rng.usize(..7) {
            5 => self.accumulation(
                &["i, 0, n", "j, 0, m"],
                &["k, 0, 3"],
                ["C[i][j]", "A[i][k]", "B[k][j]"],
            ),
            6 => {
                let window = ["k, 0, p", "l, 0, p"];
                self.accumulation(
                    &["i, 0, n", "j, 0, m"],
                    &window,
                    ["C[i][j]", "W[k][l]", "A[i + k][j + l]"],
                )
            }
            0 => self.accumulation(&["i, 0, n"], &["k, 0, p"], ["Y[i]", "H[k]", "X[i + k]"]),
            1 => self.accumulation(&["i, 0, n"], &["k, 0, i + 1"], ["Y[i]", "H[k]", "X[i - k]"]),
            2 => self.accumulation(
                &["i, 0, n", "j, 0, m"],
                &["k, 0, 3", "l, 0, 3"],
                ["C[i][j]", "W[k][l]", "A[i + k][j + l]"],
            ),
            3 => self.accumulation(
                &["i, 0, n", "j, 0, m"],
                &["k, 0, p", "l, 0, 3"],
                ["C[i][j]", "W[i][k][l]", "A[k][j + l]"],
            ),
            _ => self.accumulation(
                &["i, 0, n", "j, 0, m"],
                &["k, 0, p"],
                ["C[i][j]", "W[i][k]", "X[2 * j + k]"],
            ),
        }
    }

    fn fold(&mut self) -> String {
        let target = self.pick(&[
            "s",
            "s",
            "s",
            "Y[0]",
            "Y[i]",
            "Y[j]",
            "Y[pick[j]]",
            "Y[j % 3]",
        ]);
        let mut body = self.update(&target, "A[i][j]", "X[j]");
        match self.rng.usize(..5) {
            0 => body += &format!("; {}", self.update("u", "A[j][i]", "X[i]")),
            1 => body += &format!("; C[i][j] = {}", self.pick(&["A[i][j]", &target])),
            2 if self.family != Family::Signed => {
                body += &format!("; {}", self.update(&target, "X[i]", "A[i][j]"))
            }
            3 => return nest(&["j, 0, n"], &self.update("s", "X[j]", "Z[j]")),
            _ => {}
        }
        nest(
            &["i, 0, n", &self.pick(&["j, 0, m", "j, 0, m", "j, i, m"])],
            &body,
        )
    }

    /// A weighted sum of elements of `array` near the one that `iterators` name.
    fn neighbours(&mut self, array: &str, iterators: &[&str]) -> String {
        let reach = pick(self.rng, &[3, 3, 3, 5]);
        let terms: Vec<String> = (0..self.rng.usize(2..5))
            .map(|_| {
                let near = |own| {
                    format!(
                        "[{own}{}]",
                        pick(self.rng, &["", " - 1", " + 1", " - 2", " + 2"][..reach])
                    )
                };
                array.to_string() + &iterators.iter().map(near).collect::<String>()
            })
            .collect();
        format!("{} * ({})", self.weight(), terms.join(" + "))
    }

    fn stencil(&mut self) -> String {
        let rank = pick(self.rng, &[1, 1, 2, 2, 2, 3]);
        let (loops, iterators) = (
            &["i, 1, n - 1", "j, 1, m - 1", "k, 1, n - 1"][..rank],
            &["i", "j", "k"][..rank],
        );
        let here: String = iterators.iter().map(|own| format!("[{own}]")).collect();
        let kind = self.rng.usize(..7);
        let mut sweep = |to: &str, from: &str| {
            nest(
                loops,
                &format!("{to}{here} = {}", self.neighbours(from, iterators)),
            )
        };
        let step = match kind {
            0 | 1 => format!("{}; {}", sweep("B", "A"), sweep("A", "B")),
            2 => format!(
                "{}; {}",
                sweep("B", "A"),
                nest(loops, &format!("A{here} = B{here}"))
            ),
            3 => sweep("A", "A"),
            4 => sweep("A[(t + 1) % 2]", "A[t % 2]"),
            5 => sweep("A[t + 1]", "A[t]"),
            _ => {
                let edge = nest(&loops[1..], &format!("A{} = X[t]", here.replace('i', "0")));
                format!(
                    "{edge}; {}; {}; {}",
                    sweep("B", "A"),
                    sweep("C", "A"),
                    sweep("A", "B")
                )
            }
        };
        nest(&["t, 0, p"], &step)
    }

    fn pipeline(&mut self) -> String {
        let rank = pick(self.rng, &[1, 2, 2]);
        let (names, iterators) = (["A", "B", "C", "D", "E", "F"], &["i", "j"][..rank]);
        let stage = |stage: usize| {
            let loops = pick(
                self.rng,
                &[
                    ["i, 1, n - 1", "j, 1, m - 1"],
                    ["i, 2, n - 2", "j, 2, m - 2"],
                    ["i, 0, n", "j, 0, m"],
                ],
            );
            let (here, other) = (&"[i][j]"[..3 * rank], pick(self.rng, &names[..stage]));
            let scaled = self.family == Family::Float && self.rng.usize(..4) == 0;
            let value = self.neighbours(names[stage - 1], iterators)
                + if scaled {
                    " / sqrt(2 + fabs(X[i]))"
                } else {
                    ""
                };
            nest(
                &loops[..rank],
                &format!("{}{here} = {value} - {other}{here}", names[stage]),
            )
        };
        (1..6).map(stage).collect::<Vec<_>>()[..self.rng.usize(2..6)].join(";")
    }

    /// Up to three nodes, and at most `room` statements in all.
    fn random_block(&mut self, around: &[char], room: &mut usize) -> String {
        let mut nodes = Vec::new();
        for place in 0..pick(self.rng, &[1, 1, 2, 2, 3]) {
            if place > 0 && *room == 0 {
                break;
            }
            nodes.push(
                if around.len() < 3 && self.rng.usize(..10) < [10, 7, 3][around.len()] {
                    let iterator = ['i', 'j', 'k'][around.len()];
                    let (start, end) = (
                        bound(self.rng, around, false),
                        bound(self.rng, around, true),
                    );
                    let head = format!(
                        "{iterator}, {start}, {end}, {}",
                        pick(self.rng, &[1, 1, 1, 1, 1, 1, -1, 2, 3, -2])
                    );
                    nest(
                        &[&head],
                        &self.random_block(&[around, &[iterator]].concat(), room),
                    )
                } else {
                    *room = room.saturating_sub(1);
                    self.random_statement(around)
                },
            );
        }
        nodes.join(";")
    }

    fn random_statement(&mut self, around: &[char]) -> String {
        let [target, left, right] = [(); 3].map(|()| {
            let (name, rank) = pick(
                self.rng,
                &[("A", 2), ("B", 2), ("C", 2), ("X", 1), ("Y", 1), ("s", 0)],
            );
            name.to_string()
                + &(0..rank)
                    .map(|_| format!("[{}]", subscript(self.rng, around)))
                    .collect::<String>()
        });
        let plain = format!("{target} = {} * {left} + {right}", self.weight());
        match self.rng.usize(..8) {
            0 => format!("if {} {{; {plain}; }}", condition(self.rng, around)),
            1 => format!(
                "if {} {{; {plain}; }} else {{; {left} = {right}; }}",
                condition(self.rng, around)
            ),
            2 => format!("if {left} > {right} {{; {plain}; }}"),
            3 => format!("{target} = {left} + {}", pick(self.rng, around)),
            4 | 5 => self.update(&target, &left, &right),
            _ => plain,
        }
    }
}

pub fn subscript(rng: &mut Rng, around: &[char]) -> String {
    if around.is_empty() {
        return "0".into();
    }
    let (x, y) = (pick(rng, around), pick(rng, around));
    match rng.usize(..30) {
        0..=2 => format!("{x} + {}", rng.usize(1..3)),
        3..=5 => format!("{x} - {}", rng.usize(1..3)),
        6 => format!("{x} + {y}"),
        7 => format!("n - 1 - {x}"),
        8 => format!("2 * {x} + {}", rng.usize(..2)),
        9 => format!("{x} {} {}", pick(rng, &['/', '%']), rng.usize(2..4)),
        10 => pick(rng, &["0", "1", "n"]).into(),
        11 if rng.bool() => format!("{x} - {y}"),
        11 => format!("pick[{x}]"),
        13 if rng.bool() => format!("{}({x} - 1, n)", pick(rng, &BORDERS).0),
        12 => format!(
            "{}({x}, {})",
            pick(rng, &["shift", "mask"]),
            pick(rng, &[1, 3])
        ),
        _ => x.into(),
    }
}

pub fn bound(rng: &mut Rng, around: &[char], is_end: bool) -> String {
    let size = pick(rng, &['n', 'n', 'm', 'p']);
    let outer = if around.is_empty() {
        '1'
    } else {
        pick(rng, around)
    };
    match (is_end, rng.usize(..16)) {
        (_, 0) => outer.into(),
        (_, 1) => format!("{outer} + 1"),
        (true, 2) => format!("min({outer} + 4, {size})"),
        (true, 3) => format!("{size} - {outer}"),
        (true, 4) => format!("{size} / 2"),
        (true, 5) => format!("{size} - 1"),
        (true, 6) => rng.usize(1..20).to_string(),
        (true, _) => size.into(),
        (false, 2) => format!("max({outer} - 3, 0)"),
        (false, 3) => format!("({outer} - 3) {} 2", pick(rng, &['/', '%'])),
        (false, 4 | 5) => "1".into(),
        (false, _) => "0".into(),
    }
}

pub fn condition(rng: &mut Rng, around: &[char]) -> String {
    let (x, y) = (
        pick(rng, around),
        pick(rng, &[around, &['n', '3']].concat()),
    );
    match rng.usize(..6) {
        0 => format!("({x} + {y}) % 2 == 0"),
        1 => format!("({x} - 4) % 3 != 1"),
        2 => format!("{x} > 1 && {x} + 2 < m"),
        3 => format!("{x} == 0 || {x} + 1 == {y}"),
        _ => format!(
            "{x} {} {y} + {}",
            pick(rng, &["<", ">=", "==", "!="]),
            rng.usize(..2)
        ),
    }
}
