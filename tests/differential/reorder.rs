//! Runs the loops that generated C marks as parallel or vector in another order, on one thread.
//!
//! A wrong mark then gives a wrong result every time, and not only when threads happen to race.

const VECTOR_MARKS: [&str; 3] = ["pl_simd", "pl_simd_hint", "pl_one_vector"];
const PARTS_IN_ORDER: &str = "for (long long pl_part = 0; pl_part < parts; pl_part++)";
const PARTS_BACKWARDS: &str = "for (long long pl_part = parts - 1; pl_part >= 0; pl_part--)";
const ONE_THREAD: &str = "#define pl_most_threads() 1";

/// `output` for a build without OpenMP. The parts of a parallel loop run backwards. A vector loop runs backwards, or
/// its odd iterations before its even ones.
pub fn reorder(output: &str) -> String {
    let (prelude, mut rest) = output.split_at(
        output
            .find("/* Kernel ")
            .or(output.find("#include"))
            .unwrap(),
    );
    if prelude.contains("#define pl_share") {
        assert!(
            prelude.contains(PARTS_IN_ORDER) && prelude.contains(ONE_THREAD),
            "threads are spelled in a new way"
        );
    }
    let mut text = prelude
        .replace(PARTS_IN_ORDER, PARTS_BACKWARDS)
        .replace(ONE_THREAD, "#define pl_most_threads() 7");
    let mut is_backwards = true;
    while let Some((before, head, after)) = next_vector_loop(rest) {
        let head = head.split_whitespace().collect::<Vec<_>>().join(" ");
        text += &before;
        text += &other_order(&head, is_backwards)
            .unwrap_or_else(|| panic!("`{head}` is a new form of vector loop"));
        (rest, is_backwards) = (after, !is_backwards);
    }
    text + rest
}

/// The text before the next marked `for` without the mark, what stands in its parentheses, and the rest.
fn next_vector_loop(text: &str) -> Option<(String, &str, &str)> {
    let is_mark = |&(place, _): &(usize, &str)| {
        let word = text[place..]
            .split(|next: char| !next.is_alphanumeric() && next != '_')
            .next();
        word.is_some_and(|word| VECTOR_MARKS.contains(&word))
    };
    let (mark, _) = text.match_indices("pl_").find(is_mark)?;
    let start = mark + text[mark..].find("for (")? + "for (".len();
    let mut depth = 1;
    let length = text[start..].find(|next| {
        depth += i32::from(next == '(') - i32::from(next == ')');
        depth == 0
    })?;
    // These give back the program's macros, which were hidden from the mark.
    let directives = text[mark..start]
        .lines()
        .filter(|line| line.starts_with('#'));
    Some((
        directives.fold(text[..mark].to_string(), |before, line| {
            format!("{before}\n{line}\n")
        }),
        &text[start..start + length],
        &text[start + length + 1..],
    ))
}

fn other_order(head: &str, is_backwards: bool) -> Option<String> {
    let [first, test, advance] = head
        .strip_prefix("long long ")?
        .split("; ")
        .collect::<Vec<_>>()[..]
    else {
        return None;
    };
    let ((x, first), (_, last)) = (first.split_once(" = ")?, test.split_once(" <= ")?);
    let step = advance.split_once(" += ").map_or("1", |own| own.1);
    let trips = format!("({last}) < ({first}) ? 0 : (({last}) - ({first})) / {step} + 1");
    let place = match is_backwards {
        true => format!("{x}_trips - 1 - {x}_done"),
        false => {
            format!("{x}_done < {x}_trips / 2 ? 2 * {x}_done + 1 : 2 * ({x}_done - {x}_trips / 2)")
        }
    };
    let declared = format!("{x}_trips = {trips}, {x}_first = {first}, {x}_done = 0, {x}");
    let go_on = format!("{x} = {x}_first + ({place}) * {step}, (void){x}, {x}_done < {x}_trips");
    Some(format!("for (long long {declared}; {go_on}; {x}_done++)"))
}
