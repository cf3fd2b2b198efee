//! Finds the loops that a program's author could give to OpenMP, and the clauses that they need.

use std::collections::{BTreeMap, BTreeSet};

use crate::tree::{Access, Index, Loop, Node, Piece, all_nodes};
use crate::variables::{Layout, Variable};

/// How a statement that folds into a scalar goes on after it, how often it names the scalar, and the clause's operator.
const FOLDS: [(&str, usize, &str); 6] = [
    (" += ", 1, "+"),
    (" -= ", 1, "+"),
    (" ^= ", 1, "^"),
    (" |= ", 1, "|"),
    (" &= ", 1, "&"),
    (" = MIN(", 2, "min"),
];

/// The clauses that a production with these `tags` needs on `head`, a loop of `kernel`. `None` if it does not suit.
pub fn directive(
    head: &Loop,
    kernel: &[Node],
    variables: &BTreeMap<char, Variable>,
    tags: &[&str],
) -> Option<String> {
    if tags.contains(&"alone") {
        let jumps = |node: &&Node| matches!(node, Node::Statement(_)) && node.target().is_none();
        return (!all_nodes(&head.body).iter().any(jumps)).then(String::new);
    }
    let own = clauses(head, kernel, variables, tags.contains(&"copies"))?;
    if tags.contains(&"collapsed") {
        let [Node::Loop(inner)] = &head.body[..] else {
            return None;
        };
        let is_rectangle = !format!("{} {}", inner.start, inner.end).contains(head.iterator);
        let inside = clauses(inner, kernel, variables, false)?;
        return (is_rectangle && inner.prefix.is_empty() && inside == own).then_some(own);
    }
    (own.is_empty() || !tags.contains(&"clauseless")).then_some(own)
}

/// The clauses under which the iterations of `head` are independent. `None` if that is not plain.
fn clauses(
    head: &Loop,
    kernel: &[Node],
    variables: &BTreeMap<char, Variable>,
    may_copy: bool,
) -> Option<String> {
    let nodes = all_nodes(&head.body);
    let statements = nodes
        .iter()
        .filter(|node| matches!(node, Node::Statement(_)));
    let written: BTreeSet<char> = statements
        .map(|node| Some(node.target()?.name))
        .collect::<Option<_>>()?;
    let clause = |name: char| {
        let (Variable { ty, rank, layout }, own) = (variables[&name], accesses(&head.body, name));
        let is_iterator = |place| {
            own.iter()
                .all(|access| access.subscripts[place] == Index::Name(head.iterator))
        };
        let is_temporary =
            own.len() == accesses(kernel, name).len() && is_set_first(&head.body, name);
        let fold = FOLDS.iter().find(|&&(operator, uses, _)| {
            let folds = nodes
                .iter()
                .filter(|node| assigns(node, name, operator, uses));
            folds.count() * uses == own.len() && !matches!(ty, "float" | "double")
        });
        let mut users = head
            .body
            .iter()
            .filter(|node| !accesses(std::slice::from_ref(node), name).is_empty());
        let is_always_set = users
            .next()
            .is_some_and(|first| assigns(first, name, " = ", 1));
        match layout {
            _ if rank > 0 => (0..rank).any(is_iterator).then(String::new),
            Layout::Inner if is_temporary => Some(String::new()),
            Layout::Flat | Layout::Dead if may_copy && is_always_set => {
                Some(format!(" firstprivate({name}) lastprivate({name})"))
            }
            Layout::Dead if is_temporary => Some(format!(" private({name})")),
            Layout::Flat | Layout::Dead => {
                fold.map(|fold| format!(" reduction({}: {name})", fold.2))
            }
            _ => None,
        }
    };
    written.into_iter().map(clause).collect()
}

fn accesses(nodes: &[Node], name: char) -> Vec<&Access> {
    all_nodes(nodes)
        .into_iter()
        .flat_map(Node::accesses)
        .filter(|access| access.name == name)
        .collect()
}

/// Whether `node` is `name OPERATOR value`, for a scalar that it names `uses` times in all.
fn assigns(node: &Node, name: char, operator: &str, uses: usize) -> bool {
    let Node::Statement(pieces) = node else {
        return false;
    };
    let text = pieces[1..].iter().map_while(|piece| {
        if let Piece::Text(text) = piece {
            Some(&**text)
        } else {
            None
        }
    });
    // In `s = MIN(s, x)` the uses come first.
    let own = accesses(std::slice::from_ref(node), name).len();
    let leading = node
        .accesses()
        .take_while(|access| access.name == name)
        .count();
    node.target().is_some_and(|target| target.name == name)
        && (own, leading) == (uses, uses)
        && text.collect::<String>().starts_with(operator)
}

/// Whether every use of the scalar in `nodes` comes after an assignment to it that is sure to run.
fn is_set_first(nodes: &[Node], name: char) -> bool {
    let users: Vec<&Node> = nodes
        .iter()
        .filter(|node| !accesses(std::slice::from_ref(node), name).is_empty())
        .collect();
    match users[..] {
        [Node::Loop(head)] => is_set_first(&head.body, name),
        _ => users
            .first()
            .is_some_and(|first| assigns(first, name, " = ", 1)),
    }
}
