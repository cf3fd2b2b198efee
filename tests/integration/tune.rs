//! `plutolp-cc tune`. A stand-in compiler decides what is slow, so that no test depends on the machine's speed.

use crate::sandbox::{NEST, Sandbox};

/// A program whose clock advances only when it is read: by `TICK` nanoseconds, which the compiler defines.
const MAIN: &str = "#include <time.h>
int clock_gettime(clockid_t id, struct timespec *time) {
  static long now;
  time->tv_sec = (now += TICK) / 1000000000, time->tv_nsec = now % 1000000000;
  return 0;
}
void scale(int n, double a[n][n], double b[n][n]);
static double a[9][9], b[9][9] = {{1}};
int main(void) { scale(9, a, b); }
";

/// Texts without a parallel loop get the tick `serial`, and `edit` is run on them. The others get a tick of 1000.
fn sandbox_with(serial: u32, edit: &str) -> Sandbox {
    let sandbox = Sandbox::with(&[("a.c", &NEST.replace("2 *", "2.5 *")), ("main.c", MAIN)]);
    let is_serial = "! grep -q 'omp parallel' $word && [ $(grep -c '2[.]5' $word) -gt 1 ]";
    let choose = format!(
        "case $word in */program-*.c) if {is_serial}; then tick={serial}; {edit}; fi;; esac"
    );
    sandbox.script(
        "cc",
        &format!("tick=1000; for word; do {choose}; done; exec gcc -DTICK=${{tick}}000 \"$@\""),
    );
    sandbox
}

const TUNE: &str =
    "plutolp-cc tune --cc ./cc --always --notile --nounrolljam --time-limit=600 a.c main.c -- -O0";

#[test]
fn the_winner_is_saved_and_picked_up() {
    let sandbox = sandbox_with(500, "true");
    sandbox
        .ok(TUNE)
        .prints("--noparallel is 2.00x")
        .prints("saved in plutolp.toml")
        .says("trying --noparallel");
    assert_eq!(
        sandbox.read("plutolp.toml"),
        "version = 1\n\n[files]\n\"a.c\" = [\"--noparallel\"]\n"
    );
    let output = |options| {
        sandbox
            .ok(&format!("plutolp-cc --always a.c -o - {options}"))
            .stdout
    };
    assert_eq!(output(""), output("--no-config --noparallel"));
}

#[test]
fn the_planners_candidates_are_tried_in_the_order_of_their_prices() {
    let sandbox = sandbox_with(1000, "true");
    sandbox.write(
        "a.c",
        "void scale(int n, double a[n][n], double b[n][n]) {
#pragma scop
  for (int i = 0; i < n; i++) for (int j = 0; j < n; j++) a[j][i] = 2 * b[j][i];
#pragma endscop
}",
    );
    let said = sandbox
        .ok(&TUNE.replace("--notile", "--tile-size=32"))
        .stderr;
    let place = |words: &str| said.find(&format!("trying {words}")).expect(&said);
    // The source's order walks down columns, which costs more than the loss of vectors.
    assert!(place("--noprevector") < place("--candidate=1"), "{said}");
}

#[test]
fn slower_settings_are_not_kept() {
    let sandbox = sandbox_with(1200, "true");
    sandbox.write(
        "plutolp.toml",
        "version = 1\n[files]\n'a.c' = ['--noparallel']\n",
    );
    sandbox.ok(TUNE).prints("none is reliably faster");
    assert!(!sandbox.read("plutolp.toml").contains("noparallel"));
}

#[test]
fn a_search_without_time_says_so() {
    let done = sandbox_with(500, "true").ok(&TUNE.replace("=600", "=0"));
    done.prints("tried 1 different output(s)")
        .prints("a longer --time-limit");
}

#[test]
fn a_fast_but_wrong_candidate_is_rejected() {
    // The first such factor is in the new loops, which stand before the user's function.
    let sandbox = sandbox_with(
        500,
        "sed '1,/2[.]5/s/2[.]5/3/' $word >edited; mv edited $word",
    );
    sandbox
        .ok(TUNE)
        .says("with [--noparallel], the region at line 2 leaves other bits in `a`");
    assert!(!sandbox.path("plutolp.toml").exists());
}
