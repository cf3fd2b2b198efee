//! The macros and small functions that generated code calls. Their C is in `emit/helpers`.

/// A file defines each helper once, and only if it uses it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub enum Helper {
    /// `(a, d)`: ⌊a / d⌋ for a positive `d`.
    Floor,
    Min,
    Max,
    /// `(directive, otherwise)`: the first in a build that has OpenMP, and else the second.
    Omp,
    /// Marks a loop whose iterations may run in the lanes of a vector.
    Simd,
    /// The same where the compiler may fail, and must not warn of that.
    SimdHint,
    /// `(lanes)`: the same for a loop of exactly one vector.
    OneVector,
    /// `(count)`: marks a loop that is to be written out.
    Unroll,
    /// `(lanes, element)` and `(last)`: an element that moves with a loop of one vector, and that loop's last lane.
    /// Under clang they make it one iteration on whole vectors.
    Lanes,
    LastLane,
    /// `(square, bytes, side)`: transposes an array of `side` vectors, whose elements have so many bytes.
    Transpose,
    /// `(address, bytes)`: a hint that the memory so far after the address will soon be read.
    Prefetch,
    /// `(type, x)`: `sqrt`, `floor`, `ceil` and `trunc`, in a form that compilers vectorize.
    Sqrt,
    RoundDown,
    RoundUp,
    RoundIn,
    /// `(type, x, literal)`: the same for `fmax` and `fmin`.
    AtLeast,
    AtMost,
    /// `(byte, zero)`: the byte, such that gcc takes it for any number of 16 bits.
    Widened,
    /// `(x)`: a `float` whose value gcc cannot see.
    Unseen,
    /// `(x)`: `x`, such that gcc does not take an assignment of it for a copy of bytes.
    Copied,
    /// `(x)`: `x`, such that gcc draws no conclusion about alignment from it.
    HideStart,
    /// `(address)`: the bytes up to the next cache line.
    Padding,
    /// `(address, lanes)`: the elements, from 1 to `lanes`, up to the next aligned vector.
    Lead,
    /// `(bytes)`: memory for buffers, or null.
    Allocate,
    /// `(bytes)`: the same, from the last call if that had enough.
    Borrow,
    /// `(memory)`: keeps what `Borrow` gave for the next call.
    GiveBack,
    /// `(ranges, count)`: whether no written range meets another.
    AreApart,
    /// `()`: whether OpenMP runs its `target` constructs on the host.
    HasNoDevice,
    /// `()`: the number of threads that the program allows.
    MostThreads,
    /// `()`: the number of threads that it is safe to use, which are then running.
    StartThreads,
    /// `()`: the number of the running thread in our team.
    Thread,
    /// `(schedule, threads, parts, call)`: makes the call for each `part`, on threads if there are several.
    Share,
    /// The same for a loop that is entered again and again. It gives up its threads while they lose time.
    ShareAgain,
    /// The version that `-DPLUTOLP_VERSION` names, or -1.
    Forced,
    /// `(source, serial, threaded)`: the version that these predicted cycles favour.
    Predict,
    /// `(name)`: declares the timer of one call, which stops where its scope ends.
    Timer,
    /// `(timer, trials, source, serial, threaded, predicted)`: the version to run and time.
    Measure,
    /// `(may_contract)`: whether all orders of loops give the same bits under the build's flags.
    SameBits,
    /// `(place, why)`: the line of `-DPLUTOLP_TRACE`.
    Trace,
    /// `(place, version, why)`: that line, and the counts of `-DPLUTOLP_STATS`.
    Note,
    /// The attributes of a function for AVX2, and `()` whether it can run.
    ForAvx2,
    HasAvx2,
    ForAvx512,
    HasAvx512,
    /// Starts the body of a function for AVX-512, which has fused multiply-adds that the build does not.
    Unfused,
    /// The attributes of a function that is to be vectorized, whatever the build's level.
    Optimized,
}
