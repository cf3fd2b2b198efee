//! Loop nests as trees, and the notation that shapes are written in.
//!
//! One node a line: `for i, 0, n {` (the end is excluded; a fourth field is the step, and a negative one runs the
//! same range downwards), `if CONDITION {`, `} else {`, `}`, or a statement. A capital letter is an array, and each of
//! [`SCALARS`] is a scalar. `q` is a running index, which starts at 0 and which a statement raises by at most 2.
//! `swap A[0], B[0]` rotates the pointers to the arrays that it names.

use std::fmt;

pub const SCALARS: [char; 4] = ['s', 'u', 'v', 'd'];
pub const PARAMETERS: [char; 3] = ['n', 'm', 'p'];
/// The prefix of a loop that is collapsed with the one around it.
pub const COLLAPSED: &str = "/* collapsed */";
/// The functions of `driver.h` that take a subscript back into `0..length`, each with its operator in an [`Index`].
pub const BORDERS: [(&str, char); 3] = [("clamped", 'c'), ("reflected", 'f'), ("wrapped", 'w')];

#[derive(Clone, PartialEq, Debug)]
pub enum Index {
    Number(i64),
    Name(char),
    /// One of `+ - * / % &`, or of [`BORDERS`], or `<` for the minimum, `>` for the maximum and `r` for a shift to the
    /// right.
    Binary(char, Box<[Index; 2]>),
    /// `pick[index]`: a read of a table of numbers from 0 to 7.
    Pick(Box<Index>),
}

#[derive(Clone, PartialEq, Debug)]
pub struct Access {
    pub name: char,
    pub subscripts: Vec<Index>,
}

#[derive(Clone, PartialEq, Debug)]
pub enum Piece {
    Text(String),
    Access(Access),
    /// An element that the text beside it reaches through a pointer.
    Unspelled(Access),
    /// The elements from one row of an array to the next.
    RowLength(char),
}

#[derive(Clone, PartialEq, Debug)]
pub struct Loop {
    pub iterator: char,
    pub start: Index,
    pub end: Index,
    pub step: i64,
    pub body: Vec<Node>,
    /// Lines in front of the loop, such as a pragma.
    pub prefix: String,
}

#[derive(Clone, PartialEq, Debug)]
pub enum Node {
    Loop(Loop),
    If(Vec<Piece>, [Vec<Node>; 2]),
    /// It writes its first piece, if that is an access.
    Statement(Vec<Piece>),
}

impl Index {
    pub fn binary(operator: char, left: Index, right: Index) -> Index {
        Index::Binary(operator, Box::new([left, right]))
    }

    pub fn plus(&self, amount: i64) -> Index {
        match self {
            _ if amount == 0 => self.clone(),
            Index::Number(number) => Index::Number(number + amount),
            Index::Binary('+', both) if both[1] == Index::Number(-amount) => both[0].clone(),
            Index::Binary('-', both) if both[1] == Index::Number(amount) => both[0].clone(),
            _ => Index::binary(
                if amount > 0 { '+' } else { '-' },
                self.clone(),
                Index::Number(amount.abs()),
            ),
        }
    }

    /// As an operand of `*`.
    pub fn factor(&self) -> String {
        if matches!(self, Index::Binary('+' | '-' | '*' | '/' | '%', _)) {
            format!("({self})")
        } else {
            self.to_string()
        }
    }
}

impl fmt::Display for Index {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Index::Number(number) => write!(f, "{number}"),
            Index::Name(name) => write!(f, "{name}"),
            Index::Pick(index) => write!(f, "pick[{index}]"),
            Index::Binary('<', both) => write!(f, "MIN({}, {})", both[0], both[1]),
            Index::Binary('>', both) => write!(f, "MAX({}, {})", both[0], both[1]),
            Index::Binary('r', both) => write!(f, "({} >> {})", both[0].factor(), both[1]),
            Index::Binary('&', both) => write!(f, "({} & {})", both[0].factor(), both[1]),
            Index::Binary(sign @ ('+' | '-'), both) => {
                write!(f, "{} {sign} {}", both[0], both[1].factor())
            }
            Index::Binary(operator, both) => match BORDERS.iter().find(|own| own.1 == *operator) {
                Some((name, _)) => write!(f, "{name}({}, {})", both[0], both[1]),
                None => write!(f, "{} {operator} {}", both[0].factor(), both[1].factor()),
            },
        }
    }
}

impl Piece {
    pub fn access(&self) -> Option<&Access> {
        if let Piece::Access(access) = self {
            Some(access)
        } else {
            None
        }
    }
}

impl Node {
    pub fn bodies(&self) -> &[Vec<Node>] {
        match self {
            Node::Loop(head) => std::slice::from_ref(&head.body),
            Node::If(_, branches) => branches,
            Node::Statement(_) => &[],
        }
    }

    pub fn bodies_mut(&mut self) -> &mut [Vec<Node>] {
        match self {
            Node::Loop(head) => std::slice::from_mut(&mut head.body),
            Node::If(_, branches) => branches,
            Node::Statement(_) => &mut [],
        }
    }

    /// What a statement assigns to.
    pub fn target(&self) -> Option<&Access> {
        if let Node::Statement(pieces) = self {
            pieces[0].access()
        } else {
            None
        }
    }

    /// The arrays whose pointers this node rotates.
    pub fn swapped(&self) -> Vec<char> {
        let is_swap =
            matches!(self, Node::Statement(pieces) if pieces[0] == Piece::Text("swap".into()));
        self.accesses()
            .filter(|_| is_swap)
            .map(|access| access.name)
            .collect()
    }

    pub fn uses_running_index(&self) -> bool {
        let is_raised =
            matches!(self, Node::Statement(pieces) if pieces[0] == Piece::Text("q".into()));
        is_raised
            || self
                .accesses()
                .flat_map(|access| &access.subscripts)
                .any(|own| own.to_string().contains('q'))
    }

    /// The accesses of this node alone.
    pub fn accesses(&self) -> impl Iterator<Item = &Access> {
        let pieces = if let Node::If(pieces, _) | Node::Statement(pieces) = self {
            &pieces[..]
        } else {
            &[]
        };
        pieces.iter().filter_map(|piece| match piece {
            Piece::Access(access) | Piece::Unspelled(access) => Some(access),
            _ => None,
        })
    }
}

/// Every node, each before those inside it.
pub fn all_nodes(nodes: &[Node]) -> Vec<&Node> {
    nodes
        .iter()
        .flat_map(|node| {
            [node]
                .into_iter()
                .chain(node.bodies().iter().flat_map(|own| all_nodes(own)))
        })
        .collect()
}

/// An edit gets the list that holds a node, the node's place there, and the iterators around it.
pub type Edit<'a> = &'a mut dyn FnMut(&mut Vec<Node>, usize, &[char]);

/// Edits the node that has the place `wanted` in [`all_nodes`].
pub fn edit(nodes: &mut Vec<Node>, wanted: usize, change: Edit) {
    fn find(nodes: &mut Vec<Node>, left: &mut usize, around: &[char], change: Edit) -> bool {
        for place in 0..nodes.len() {
            if *left == 0 {
                change(nodes, place, around);
                return true;
            }
            *left -= 1;
            let mut inside = around.to_vec();
            if let Node::Loop(head) = &nodes[place] {
                inside.push(head.iterator);
            }
            if nodes[place]
                .bodies_mut()
                .iter_mut()
                .any(|body| find(body, left, &inside, change))
            {
                return true;
            }
        }
        false
    }
    find(nodes, &mut { wanted }, &[], change);
}

pub fn parse(text: &str) -> Vec<Node> {
    block(
        &mut text
            .split(['\n', ';'])
            .map(str::trim)
            .filter(|line| !line.is_empty()),
    )
    .0
}

/// The nodes up to the closing brace, and whether `else` follows it.
fn block<'a>(lines: &mut impl Iterator<Item = &'a str>) -> (Vec<Node>, bool) {
    let mut nodes = Vec::new();
    while let Some(line) = lines.next() {
        let head = line.trim_end_matches(" {");
        nodes.push(if line.starts_with('}') {
            return (nodes, line.contains("else"));
        } else if let Some(fields) = head.strip_prefix("for ") {
            let mut reader = Reader(&fields[2..]);
            let (start, end) = (reader.sum(), reader.after(",").sum());
            let step = reader.0.trim_start_matches([',', ' ']).parse().unwrap_or(1);
            let (iterator, body) = (fields.as_bytes()[0] as char, block(lines).0);
            Node::Loop(Loop {
                iterator,
                start,
                end,
                step,
                body,
                prefix: String::new(),
            })
        } else if let Some(condition) = head.strip_prefix("if ") {
            let (then, more) = block(lines);
            Node::If(
                pieces(condition),
                [then, if more { block(lines).0 } else { Vec::new() }],
            )
        } else {
            Node::Statement(pieces(line))
        });
    }
    (nodes, false)
}

pub fn pieces(text: &str) -> Vec<Piece> {
    let (mut reader, mut found) = (Reader(text), Vec::new());
    while let Some(first) = reader.0.chars().next() {
        let length = reader
            .0
            .find(|next: char| !next.is_alphanumeric())
            .unwrap_or(reader.0.len());
        let (word, rest) = reader.0.split_at(length.max(1));
        reader.0 = rest;
        if length == 1 && (first.is_uppercase() || SCALARS.contains(&first)) {
            let mut subscripts = Vec::new();
            while reader.0.starts_with('[') {
                subscripts.push(reader.after("[").sum());
                reader.after("]");
            }
            found.push(Piece::Access(Access {
                name: first,
                subscripts,
            }));
        } else {
            found.push(Piece::Text(word.into()));
        }
    }
    found
}

pub fn index(text: &str) -> Index {
    Reader(text).sum()
}

struct Reader<'a>(&'a str);

impl Reader<'_> {
    fn take(&mut self, token: &str) -> bool {
        self.0
            .trim_start()
            .strip_prefix(token)
            .map(|rest| self.0 = rest)
            .is_some()
    }

    fn after(&mut self, token: &str) -> &mut Self {
        assert!(self.take(token), "`{token}` is missing before `{}`", self.0);
        self
    }

    fn chain(&mut self, operators: &str, operand: fn(&mut Self) -> Index) -> Index {
        let mut value = operand(self);
        while let Some(operator) = operators
            .chars()
            .find(|operator| self.take(&operator.to_string()))
        {
            value = Index::binary(operator, value, operand(self));
        }
        value
    }

    fn sum(&mut self) -> Index {
        self.chain("+-", |reader| reader.chain("*/%", Self::atom))
    }

    fn atom(&mut self) -> Index {
        let (value, close) = if self.take("(") {
            (self.sum(), ")")
        } else if self.take("pick[") {
            (Index::Pick(Box::new(self.sum())), "]")
        } else if let Some((_, operator)) =
            [("min", '<'), ("max", '>'), ("shift", 'r'), ("mask", '&')]
                .into_iter()
                .chain(BORDERS)
                .find(|own| self.take(own.0))
        {
            (
                Index::binary(operator, self.after("(").sum(), self.after(",").sum()),
                ")",
            )
        } else {
            let text = self.0.trim_start();
            let (word, rest) = text.split_at(
                text.find(|next: char| !next.is_alphanumeric())
                    .unwrap_or(text.len()),
            );
            self.0 = rest;
            (
                word.parse()
                    .map_or_else(|_| Index::Name(word.parse().expect(text)), Index::Number),
                "",
            )
        };
        if !close.is_empty() {
            self.after(close);
        }
        value
    }
}
