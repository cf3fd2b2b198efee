//! The settings that `tune` tries, as the neighbours of the best so far.

/// In each group at most one option is chosen. Of options that the cost model cannot tell apart, the earlier tend to
/// gain more.
const GROUPS: [&[&str]; 7] = [
    &[
        "--candidate=2",
        "--candidate=1",
        "--candidate=3",
        "--candidate=0",
    ],
    &[
        "--maxfuse",
        "--nofuse",
        "--smartfuse",
        "--typedfuse",
        "--hybridfuse",
    ],
    &[
        "--tile-size=32",
        "--tile-size=64",
        "--tile-size=128",
        "--tile-size=256",
        "--tile-size=16,16,1024",
        "--tile-size=32,32,512",
        "--tile-size=64,2048",
        "--tile-size=16,256",
        "--notile",
    ],
    &[
        "--register-tile=4x2",
        "--register-tile=6x2",
        "--register-tile=4x3",
        "--register-tile=8x2",
        "--register-tile=8x3",
        "--register-tile=4x4",
        "--register-tile=6x4",
        "--nounrolljam",
    ],
    &["--nodiamond-tile"],
    &["--noparallel"],
    &["--noprevector"],
];
const TILE_GROUP: usize = 2;

/// One choice, or none, in each group. The default is the models' own choices.
#[derive(Clone, Default, PartialEq, Debug)]
pub struct Point([Option<String>; GROUPS.len()]);

/// Another choice, or none, in one group.
#[derive(Clone, Debug)]
pub struct Change {
    group: usize,
    choice: Option<String>,
}

impl Point {
    pub fn words(&self) -> Vec<String> {
        self.0.iter().flatten().cloned().collect()
    }

    pub fn with(&self, change: &Change) -> Point {
        let mut point = self.clone();
        point.0[change.group] = change.choice.clone();
        point
    }

    /// The changes that lead to this point's neighbours. The defaults are none of those.
    pub fn changes(&self) -> Vec<Change> {
        let listed = GROUPS.iter().enumerate().flat_map(|(group, words)| {
            let choices = words
                .iter()
                .map(|word| Some(word.to_string()))
                .chain([None]);
            choices.map(move |choice| Change { group, choice })
        });
        let leads_on = |change: &Change| ![self, &Point::default()].contains(&&self.with(change));
        self.resized()
            .into_iter()
            .chain(listed)
            .filter(leads_on)
            .collect()
    }

    /// With one of the first three tile sizes doubled or halved.
    fn resized(&self) -> Vec<Change> {
        let list = self.0[TILE_GROUP]
            .as_ref()
            .and_then(|word| word.strip_prefix("--tile-size="));
        let mut sizes: Vec<u32> = list
            .into_iter()
            .flat_map(|list| list.split(',').flat_map(str::parse))
            .collect();
        let Some(&last) = sizes.last() else {
            return Vec::new();
        };
        sizes.resize(3, last);
        let changes =
            (0..3).flat_map(|place| [(place, sizes[place] * 2), (place, sizes[place] / 2)]);
        let resize = |(place, size): (usize, u32)| {
            let all = sizes
                .iter()
                .enumerate()
                .map(|(own, &old)| if own == place { size } else { old }.to_string());
            Change {
                group: TILE_GROUP,
                choice: Some(format!("--tile-size={}", all.collect::<Vec<_>>().join(","))),
            }
        };
        changes
            .filter(|(_, size)| (4..=8192).contains(size))
            .map(resize)
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_neighbour_is_valid_options() {
        let start = Point::default().with(&Change {
            group: TILE_GROUP,
            choice: Some("--tile-size=4,64".to_string()),
        });
        let words = |change: &Change| start.with(change).words();
        for change in start.changes() {
            crate::Options::default().with(words(&change)).unwrap();
        }
        let resized: Vec<_> = start.resized().iter().flat_map(words).collect();
        assert_eq!(
            resized[..2],
            ["--tile-size=8,64,64", "--tile-size=4,128,64"]
        );
    }
}
