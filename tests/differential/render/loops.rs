//! Loops, with the pointers that may walk along with them.

use super::printer::{Printer, rename};
use crate::tree::{Access, Index, Loop, Node};
use crate::variables::Layout;

impl Printer<'_> {
    pub fn inline_loop(&mut self, head: &Loop) {
        self.around.push(head.iterator);
        if head.prefix.is_empty() {
            self.any_loop(head)
        } else {
            self.prefixed_loop(head)
        }
        self.around.pop();
    }

    /// The first value, the test and the step.
    fn control(
        &mut self,
        Loop {
            iterator: i,
            start,
            end,
            step,
            ..
        }: &Loop,
    ) -> [String; 3] {
        let ty = self.memory.index_type();
        let exact = step.abs() == 1 && self.memory.ranges.iter().all(|ranges| !ranges.inverted);
        let test = match (*step > 0, self.choose(&[0, 0, 0, 1, 2, 3])) {
            (true, 1) if !matches!(ty, "size_t" | "unsigned") => format!("{i} <= {}", end.plus(-1)),
            (true, 2) if exact => format!("{i} != {end}"),
            (true, 3) => format!("{end} > {i}"),
            (true, _) if self.idiom(4) == Some(0) => {
                format!("{i} < {end} && {i} < {}", end.plus(1))
            }
            (true, _) => format!("{i} < {end}"),
            (false, 1) => format!("{i} > {}", start.plus(-1)),
            (false, _) => format!("{i} >= {start}"),
        };
        let (sign, first) = if *step > 0 {
            ('+', start.clone())
        } else {
            ('-', end.plus(-1))
        };
        let advance = match (step.abs(), self.choose(&[0, 0, 1, 2, 3])) {
            (by, 3) if !self.is_in_helper && self.idiom(8) == Some(0) => {
                format!("{i} {sign}= {by} * unit")
            }
            (1, 0) => format!("{i}{sign}{sign}"),
            (1, 1) => format!("{sign}{sign}{i}"),
            (by, 2) => format!("{i} = {i} {sign} {by}"),
            (by, _) => format!("{i} {sign}= {by}"),
        };
        let declaration = if self.memory.kernel.style.shared_iterators {
            String::new()
        } else {
            format!("{ty} ")
        };
        if *step == -1 && self.idiom(1).is_some() {
            return [
                format!("{declaration}{i} = {end}"),
                format!("{i}-- > {start}"),
                String::new(),
            ];
        }
        [format!("{declaration}{i} = {first}"), test, advance]
    }

    /// The first element that `access` touches, if it moves one element in each iteration of the loop.
    pub fn first_element(&self, head: &Loop, access: &Access) -> Option<String> {
        let (last, outer) = access.subscripts.split_last()?;
        let layout = self.memory.variables[&access.name].layout;
        let is_dense = !matches!(
            layout,
            Layout::Structs | Layout::Unions | Layout::Accessor | Layout::Inner
        );
        let is_still = outer
            .iter()
            .all(|subscript| !subscript.to_string().contains([head.iterator, 'q']));
        let first = Access {
            name: access.name,
            subscripts: [outer, std::slice::from_ref(&head.start)].concat(),
        };
        (*last == Index::Name(head.iterator) && is_still && is_dense && head.step == 1)
            .then(|| self.memory.spell(&first))
    }

    /// Such an access among the loop's own statements, and its first element.
    pub fn walk(&self, head: &Loop) -> Option<(Access, String)> {
        let mut accesses = head.body.iter().flat_map(Node::accesses);
        accesses.find_map(|access| Some((access.clone(), self.first_element(head, access)?)))
    }

    /// In the form that OpenMP asks for.
    fn prefixed_loop(&mut self, head: &Loop) {
        let spelling = self.spelling.take();
        let [first, test, advance] = self.control(head);
        self.spelling = spelling;
        self.line(&head.prefix);
        self.line(&format!("for ({first}; {test}; {advance}) {{"));
        self.block(&head.body, true);
        self.line("}");
    }

    fn any_loop(&mut self, head: &Loop) {
        let control = self
            .control(head)
            .map(|part| rename(&part, |name| self.sizes.get(&name).cloned()));
        let ([first, mut test, mut advance], i, aliases) =
            (control, head.iterator, self.aliases.len());
        let mut opened = 0;
        if let Some((way, (access, element))) = self
            .idiom(10)
            .map(|way| if way == 9 { 3 } else { way % 3 })
            .zip(self.walk(head))
        {
            let ty = self.memory.variables[&access.name].ty;
            let index = match way {
                2 => format!(" int {i}_at = 0;"),
                3 => format!(
                    " {ty} *{i}_end = {i}_row + ({} - {});",
                    head.end,
                    head.start.factor()
                ),
                _ => String::new(),
            };
            if way == 3 {
                test = format!("{i}_row < {i}_end");
            }
            self.line(&format!(
                "if ({} < {}) {{ {ty} *{i}_row = &{element};{index}",
                head.start, head.end
            ));
            let (alias, bump) = match way {
                0 => (
                    format!("{i}_row[{i} - {}]", head.start.factor()),
                    String::new(),
                ),
                1 | 3 => (format!("(*{i}_row)"), format!(", {i}_row++")),
                _ => (format!("(*({i}_row + {i}_at))"), format!(", {i}_at++")),
            };
            self.aliases.push((access, alias));
            (advance, opened) = (advance + &bump, 1);
        }
        if self.idiom(2) == Some(0) {
            self.line(&format!("{{ {first}; while ({test}) {{"));
            self.block(&head.body, false);
            self.line(&format!("{advance}; }} }}"));
        } else {
            let simple = head.body.len() == 1
                && self.due(&head.body, 0).is_empty()
                && !self.memory.kernel.style.idioms;
            let bare = simple && self.choose(&[true, true, false]);
            let mut heading = format!("for ({first}; {test}; {advance})");
            if self.idiom(6) == Some(0) {
                self.rendered.used.insert("#if around a loop's head");
                heading = format!(
                    "#if !ENABLED\nfor ({first}; 0; {advance})\n#else\n{heading}\n#endif\n"
                );
            }
            self.line(&format!("{heading}{}", if bare { "" } else { " {" }));
            self.block(&head.body, !bare);
            opened += usize::from(!bare);
        }
        (0..opened).for_each(|_| self.line("}"));
        self.aliases.truncate(aliases);
    }
}
