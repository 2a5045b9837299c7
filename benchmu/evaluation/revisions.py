"""The revisions of the evaluation, and what each corrected.

A release that gives any stored session other results needs a new revision. Without one, such
sessions fail verification.
"""

# Users read these sentences beside a corrected result. Revision 1 is the first release.
CORRECTIONS: dict[int, tuple[str, ...]] = {
    2: (
        "A reading below an instrument's floor now meets an upper limit in any unit.",
        "Such a reading meets a condition's upper limit, breaks a lower one, and shows no load.",
        "Apart from leakage current, a result that owes at most a quarter of its value to such "
        "readings is a value with a wider uncertainty, and can fail.",
        "An overload or an implausible reading no longer hides a failure in a dropped attempt.",
        "A failure stands if the run was stopped before a later precondition was read.",
        "An instrument's error now counts in full over repeats on both sides of a range's end.",
        "A mean no longer passes if its readings lie at two levels, or move to or over the limit.",
        "A highest or lowest reading no longer passes while it still moves towards the limit.",
        "A retake no longer turns an attempt that failed into a pass.",
        "A value of the opposite sign to its limit is invalid, as are digits that never change.",
        "One negative reading of a quantity that cannot be negative now prevents a pass.",
        "A certificate with any point outside the specification makes that specification invalid.",
        "A leakage tester's result needs a stated network, and a peak channel the peak detector.",
        "A mean that has left the level at which it settled no longer passes.",
        "A condition's max_gap now also bridges a brief open sensor, and a gap at the start.",
        "A result that is calculated from others is judged on their readings and attempts too.",
        "A noisy channel that freezes, a spoilt waveform and a far extrapolation are invalid.",
        "A run does not pass if its parameters leave out every step that judges the sample.",
        "A duration in which most readings have no value, or with a long gap, is invalid.",
        "A range such as 220V-240V is no longer read as a subtraction.",
        "A tolerance such as -5 % +15 % has two sides, and is no longer read as their sum.",
        "A sum such as 2 % + 5 ppm no longer depends on the order of its terms.",
        "Words such as ac or deg C are no longer read as further units.",
        "A limit, tolerance or model that could mean two things is refused, such as ± on one "
        "limit, or a factor that converts a unit a second time.",
        "Where a result is far from normal or its model is not linear, its coverage, probability "
        "and verdict come from the real distribution.",
        "An overload or a gap on an analyser's auto range names the key that fixes the range.",
    ),
    3: (
        "A real test that cites a simulated treatment is invalid.",
        "If the sample changed after a dropped attempt, a calculated result allows for that.",
        "A leakage current that almost vanishes needs a new probe check.",
        "An average over cycles is invalid if one pause is far longer than all the others.",
        "An average over cycles does not pass if only a part of a cycle makes it pass.",
        "A mean of three readings does not pass if two are beyond the limit and one is far away.",
        "A waveform with a spike on a crest is invalid.",
        "A reading just after switching on counts towards a timed highest or lowest value.",
    ),
    4: (
        "A repeated probe check no longer excuses a second slip of the probe.",
        "A rise does not pass if it passes only because the sensor of the room has warmed.",
        "A highest or lowest of three readings that are far apart does not pass near its limit.",
        "A highest or lowest of three readings no longer passes while it moves towards the limit.",
        "A mean of a few readings on both sides of a limit does not pass if they are 10 % apart.",
        "The three-crest method leaves out the first crests if the d.c. component decays fast.",
        "A waveform does not pass if its r.m.s. value changes, and goes beyond a limit.",
        "Digits that never change are also noticed in a result of several channels.",
        "A mean does not pass if its readings spread over more than its two limits allow.",
        "A waveform is invalid if its peak is outside the shot, or its distortion exceeds 2 %.",
        "The zero of a waveform is also checked if the record begins just before the current.",
        "A temperature that climbed and then fell far before it settled does not pass.",
        "A leakage current that is far higher than an earlier one also needs a new probe check.",
        "A retake names a typed value that was not confirmed, and a coarse last digit is named.",
        "A waveform is invalid if it ends away from zero, or if its highest crest is too sharp.",
        "A channel that freezes is noticed after noise over four values, or after an even climb.",
        "A cooling curve that never changes is invalid.",
        "A highest temperature does not pass if the readings then fall far under a steady load.",
        "A result is invalid if its channel gives no more values from the middle of the step.",
        "A warning names a typed value that was replaced when benchmu asked again.",
        "The evidence states the permitted uncertainty also when it is met.",
        "A sudden fall of the load counts even if a smaller change follows it.",
        "A large sudden fall of the load in an earlier step or test point also counts.",
        "A waveform is invalid if its frequency is more than 5 % from the stated frequency.",
    ),
}
REVISION = max(CORRECTIONS)


def corrections_since(revision: int) -> tuple[str, ...]:
    return tuple(
        sentence for number, said in CORRECTIONS.items() if number > revision for sentence in said
    )
