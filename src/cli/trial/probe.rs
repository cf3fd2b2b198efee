//! The C that watches a region, and the log that it leaves. `probe.c` is its other half.

use crate::emit::Probe;
use crate::ir::{Access, ArrayId, Fragment, Home, Names, Region, Statement, parameter_variable};
use crate::poly::{Affine, Polyhedron, Var, is_iterator};

const DECLARATIONS: [&str; 6] = [
    "extern int plutolp_probe_is_timing(void);",
    "extern void *plutolp_probe_open(const char *);",
    "extern void plutolp_probe_visit(void *, int, const void *, __SIZE_TYPE__, __SIZE_TYPE__, __SIZE_TYPE__);",
    "extern unsigned long long plutolp_probe_start(int, const char *);",
    "extern void plutolp_probe_stop(int, unsigned long long, void *);",
    "extern void plutolp_probe_close(int, void *);",
];

/// The source of the functions that the probes call.
pub fn runtime(regions: usize, arrays: usize) -> String {
    format!("#define REGIONS {}\n#define ARRAYS {}\n{}", regions.max(1), arrays.max(1), include_str!("probe.c"))
}

/// What a probe sees of one region.
pub struct Watch {
    /// The names of the arrays and scalars that it digests, in the order of the log.
    pub arrays: Vec<String>,
    /// Those that the region writes at places which cannot be listed.
    pub unseen: Vec<String>,
    visits: Vec<String>,
}

impl Watch {
    /// Watches all that `region` may write and that outlives it.
    pub fn new(region: &Region, names: &Names) -> Watch {
        let mut watch = Watch { arrays: Vec::new(), unseen: Vec::new(), visits: Vec::new() };
        for (place, array) in region.arrays.iter().enumerate() {
            let accesses =
                region.statements.iter().flat_map(|own| own.accesses.iter().map(move |access| (own, access)));
            let writes: Vec<_> = accesses.filter(|(_, own)| own.array == ArrayId(place) && own.may_write()).collect();
            let Home::Program { spelling, live_after: true, footprint, .. } = &array.home else { continue };
            if writes.is_empty() {
                continue;
            }
            let visitor = Visitor { region, names, id: ArrayId(place), spelling, slot: watch.arrays.len() };
            let visits = match footprint {
                _ if is_variable(spelling) => Some(vec![visitor.element(&[])]),
                Some((first, end)) => Some(vec![visitor.range(first, end)]),
                None => writes.iter().map(|&(statement, write)| visitor.each_element(statement, write)).collect(),
            };
            if visits.is_some() { &mut watch.arrays } else { &mut watch.unseen }.push(array.name.clone());
            watch.visits.extend(visits.into_iter().flatten());
        }
        watch
    }

    /// The probe for the region that is `slot` in the log.
    pub fn probe(&self, slot: usize, names: &Names, original_only: bool) -> Probe {
        let (prefix, visits) = (&names.prefix, self.visits.join(" "));
        // A check runs the new loops however small the sizes are. A timing heeds the size test, as a real build does.
        let size_test = format!(
            "if (!{prefix}why && {prefix}too_small && plutolp_probe_is_timing()) {prefix}why = \"the size test\";"
        );
        let calls = [
            if original_only { String::new() } else { size_test },
            format!("void *{prefix}probe_call = plutolp_probe_open({prefix}why);"),
            format!("if ({prefix}probe_call) {{ {visits} }}"),
            format!("unsigned long long {prefix}probe_start = plutolp_probe_start({slot}, {prefix}why);"),
        ];
        let leave = vec![
            format!("plutolp_probe_stop({slot}, {prefix}probe_start, {prefix}probe_call);"),
            format!("if ({prefix}probe_call) {{ {visits} plutolp_probe_close({slot}, {prefix}probe_call); }}"),
        ];
        Probe { original_only, enter: DECLARATIONS.map(String::from).into_iter().chain(calls).collect(), leave }
    }
}

/// Whether `spelling` is a bare name, which may be read even when no loop runs.
fn is_variable(spelling: &[Fragment]) -> bool {
    let is_name = |text: &str| text.chars().all(|letter| letter.is_alphanumeric() || letter == '_');
    spelling.iter().all(|fragment| matches!(fragment, Fragment::Text(text) if is_name(text)))
}

/// Writes the C that shows one array's memory to the runtime.
struct Visitor<'a> {
    region: &'a Region,
    names: &'a Names,
    id: ArrayId,
    spelling: &'a [Fragment],
    slot: usize,
}

impl Visitor<'_> {
    fn visit(&self, address: &str, bytes: &str) -> String {
        let element = self.region[self.id].element;
        // The x87 format fills 10 bytes.
        let is_padded = element.name == "long double";
        let used = if is_padded {
            "(__LDBL_MANT_DIG__ == 64 ? 10 : sizeof(long double))".into()
        } else {
            element.bytes.to_string()
        };
        let (prefix, slot, stride) = (&self.names.prefix, self.slot, element.bytes);
        format!("plutolp_probe_visit({prefix}probe_call, {slot}, (const void *){address}, {bytes}, {stride}, {used});")
    }

    fn range(&self, first: &str, end: &str) -> String {
        let visit = self.visit(&format!("(__UINTPTR_TYPE__)({first})"), &format!("({end}) - ({first})"));
        format!("if (({first}) < ({end})) {visit}")
    }

    /// A number is copied, since a `register` variable or a bit-field has no address.
    fn element(&self, subscripts: &[String]) -> String {
        let spell = |fragment: &Fragment| match fragment {
            Fragment::Text(text) => text.clone(),
            Fragment::Subscript(dimension) => format!("({})", subscripts[*dimension]),
        };
        let (text, ty): (String, _) = (self.spelling.iter().map(spell).collect(), self.region[self.id].element);
        let object = if ty.is_arithmetic() { format!("({}){{{text}}}", ty.name) } else { format!("({text})") };
        self.visit(&format!("&{object}"), &format!("sizeof({object})"))
    }

    /// Loops over the elements that `write` touches, for memory that is no one range, as behind row pointers.
    fn each_element(&self, statement: &Statement, write: &Access) -> Option<String> {
        let subscripts: Vec<&Affine> = write.subscripts.iter().map(Option::as_ref).collect::<Option<_>>()?;
        let element = self.element(&subscripts.iter().map(|subscript| self.spell(subscript)).collect::<Vec<_>>());
        let is_idle = |var| is_iterator(var) && !subscripts.iter().any(|subscript| subscript.mentions(var));
        let nests = statement.domain.pieces().iter().map(|piece| {
            let image = piece.project_out(is_idle);
            self.nest(if image.exact { &image.shadow } else { piece }, statement.depth(), &element)
        });
        nests.collect::<Option<String>>().filter(|_| write.certain)
    }

    /// Runs `body` at each point of `points`.
    fn nest(&self, points: &Polyhedron, depth: usize, body: &str) -> Option<String> {
        let mut text = String::new();
        for level in (0..depth).filter(|&level| points.involves(|var| var == Var::Iter(level))) {
            let is_outer = |var| !matches!(var, Var::Iter(own) if own >= level);
            let (lower, upper) = points.bounds_of(&Var::Iter(level).into(), is_outer);
            let extreme = |which, bounds: Vec<Affine>| {
                let bounds: Vec<_> = bounds.iter().map(|bound| self.spell(bound)).collect();
                (!bounds.is_empty()).then(|| self.names.extreme(which, &bounds))
            };
            let (name, first, last) = (self.variable(Var::Iter(level)), extreme("max", lower)?, extreme("min", upper)?);
            text += &format!("for (long long {name} = {first}; {name} <= {last}; {name}++) ");
        }
        Some(format!("{text}if ({}) {body} ", self.names.condition(points, &|var| self.variable(var))))
    }

    fn spell(&self, expression: &Affine) -> String {
        self.names.affine(expression, &|var| self.variable(var))
    }

    fn variable(&self, var: Var) -> String {
        match var {
            Var::Iter(level) => format!("{}probe_{level}", self.names.prefix),
            _ => parameter_variable(var, &self.region.parameters),
        }
    }
}

/// What one run did in one region.
#[derive(Clone, Debug)]
pub struct RegionLog {
    pub calls: u64,
    /// The calls whose guards passed.
    pub passed: u64,
    pub seconds: f64,
    /// The guard that failed last.
    pub failed_guard: Option<String>,
    pub arrays: Vec<Digest>,
}

#[derive(Clone, Copy, Debug)]
pub struct Digest {
    pub bytes: u64,
    whole: u64,
    changed: u64,
}

impl Digest {
    /// A range may hold bytes that the region does not write and that differ between runs, such as pointers or
    /// memory never set. So it is enough that all bytes agree, or that the same elements got the same new values.
    pub fn agrees_with(self, other: Digest) -> bool {
        self.bytes == other.bytes && (self.whole == other.whole || self.changed == other.changed)
    }
}

pub fn parse_log(text: &str) -> Option<Vec<RegionLog>> {
    let lines: Vec<_> = text.lines().collect();
    let region = |pair: &[&str]| {
        let numbers: Vec<u64> = pair[0].split_whitespace().map(|word| word.parse().ok()).collect::<Option<_>>()?;
        let (&[calls, passed, nanoseconds], digests) = numbers.split_first_chunk()?;
        let arrays = digests.as_chunks().0.iter().map(|&[bytes, whole, changed]| Digest { bytes, whole, changed });
        let failed_guard = pair.get(1).filter(|why| !why.is_empty()).map(ToString::to_string);
        Some(RegionLog { calls, passed, seconds: nanoseconds as f64 * 1e-9, failed_guard, arrays: arrays.collect() })
    };
    lines.chunks(2).map(region).collect()
}
