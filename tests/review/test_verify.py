import math
import random
import sqlite3
from contextlib import closing

import pytest

from benchmu import BenchmuError
from benchmu.review.amending import add_note
from benchmu.review.verification import verify
from benchmu.session.listing import summarise
from benchmu.session.reader import Session
from support.reasons import names
from support.records import cut_before, document, forge, records, rewrite, sql

A_SCAN = "(SELECT max(number) FROM records WHERE kind = 'Scan' AND body LIKE '%5.1%')"
LAST = "(SELECT max(number) FROM records)"
MOVE_HEAD = "UPDATE head SET (number, digest) = (SELECT max(number), digest FROM records)"


def test_a_whole_session(command, session):
    before = session.read_bytes()
    status, found = document(command("verify", session, "--json"))
    assert (status, found["state"], found["exact"], found["problems"]) == (0, "verified", True, [])
    assert found["digest"] == Session(session).digest.hex()
    assert found["digest"] in command("verify", session)[1]
    assert session.read_bytes() == before


@pytest.mark.parametrize(
    ("script", "words"),
    [
        (f"UPDATE records SET body = replace(body, '5.1', '5.0') WHERE number = {A_SCAN}", "alter"),
        ("UPDATE records SET body = replace(body, 'PSU 7', 'PSU 8')", "record 1 "),
        ("UPDATE records SET body = replace(body, 'pass', 'fail') WHERE kind = 'Issued'", "Issued"),
        (f"UPDATE records SET kind = 'Paused' WHERE number = {A_SCAN}", "altered"),
        (f"UPDATE records SET digest = 'text' WHERE number = {A_SCAN}", "altered"),
        (f"DELETE FROM records WHERE number = {A_SCAN}", "missing"),
        ("DELETE FROM records WHERE number = 1", "missing"),
        ("DELETE FROM records", "ends at 0"),
        (f"DELETE FROM records WHERE number > {LAST} - 5", "should end at"),
        (f"DELETE FROM records WHERE kind = 'Sealed'; {MOVE_HEAD}", "seal is missing"),
        ("INSERT INTO records SELECT 0, kind, body, digest FROM records LIMIT 1", "inserted"),
        ("INSERT INTO records SELECT NULL, kind, body, digest FROM records LIMIT 1", "should end"),
        (f"INSERT INTO records VALUES (NULL, 'Noted', '{{}}', x'00'); {MOVE_HEAD}", "inserted"),
        ("DELETE FROM head", "head"),
        ("UPDATE head SET digest = x'00'", "head"),
        ("ALTER TABLE records ADD COLUMN remark", "schema"),
        ("CREATE TABLE extra (x)", "schema"),
        ("DROP INDEX records_but_scans", "schema"),
        ("CREATE TRIGGER t AFTER INSERT ON records BEGIN DELETE FROM head; END", "schema"),
        ("PRAGMA user_version = 0", "format version"),
    ],
)
def test_an_alteration_is_found(command, session, script, words):
    sql(session, script)
    status, out, _ = command("verify", session)
    assert status == 3 and "FAILED" in out and words in out
    assert command("replay", session)[:2] == (3, "")


@pytest.mark.parametrize("change", [-1, -100, -4096, -20000, 10])
def test_a_file_of_another_length(session, change):
    data = session.read_bytes()
    session.write_bytes(data[:change] if change < 0 else data + bytes(change))
    assert verify(session).state == "failed"


@pytest.mark.slow
def test_a_flipped_bit_is_found_or_touches_no_record(session):
    data, events, rng = session.read_bytes(), records(session), random.Random(1)
    failures = 0
    for place in [*rng.sample(range(len(data)), 80), *rng.sample(range(4096), 40)]:
        flipped = bytes([data[place] ^ 1 << rng.randrange(8)])
        session.write_bytes(data[:place] + flipped + data[place + 1 :])
        summarise(session)
        try:
            state = verify(session).state
        except BenchmuError:
            state = "failed"
        assert state == "failed" or records(session) == events
        if state == "failed":
            failures += 1
    assert failures > 20


def test_results_that_do_not_follow_from_the_readings(command, session):
    forge(session, "Issued", lambda body: body["document"]["results"][0].update(value=5.1000001))
    status, out, _ = command("verify", session)
    assert status == 3 and names(out, "results[1].value", "5.1000001")
    assert "does not replay as issued" in command("replay", session)[2]


def test_readings_changed_under_the_issued_results(session):
    forge(session, "Scan", lambda s: s.update(values=[5.3 if v == 5.1 else v for v in s["values"]]))
    found = verify(session)
    assert found.state == "failed" and names(found.problems[0], "verdict", "'pass'", "'fail'")


@pytest.mark.parametrize(
    ("key", "change", "state", "exact", "words"),
    [
        ("value", lambda x: math.nextafter(x, 9), "verified", False, "last bits"),
        ("reasons", lambda _: ["Other words."], "verified", True, "wording differs"),
        ("statement", lambda text: text.replace("5.1", "5.0"), "failed", False, "statement"),
        ("readings", lambda count: count + 1, "failed", False, "readings"),
        ("components", lambda rows: rows[1:], "failed", False, "number of"),
    ],
)
def test_what_counts_as_reproduced(session, key, change, state, exact, words):
    def alter(body):
        (result,) = body["document"]["results"]
        result[key] = change(result[key])

    forge(session, "Issued", alter)
    found = verify(session)
    assert (found.state, found.exact) == (state, exact)
    assert words in " ".join(found.sentences)


def test_an_unfinished_session_is_whole_but_not_verified(command, session):
    cut_before(session, "Finished")
    status, out, _ = command("verify", session)
    assert status == 3 and "UNALTERED BUT UNFINISHED" in out


def test_a_printed_digest_finds_a_rewritten_file(command, session):
    printed = verify(session).digest
    spaced = " ".join(printed[i : i + 8] for i in range(0, 64, 8)).upper()
    assert command("verify", session, "--digest", spaced)[0] == 0
    forge(session, "Started", lambda body: body.update(version="0.0.1"))
    assert command("verify", session)[0] == 0
    assert command("verify", session, "--digest", printed)[0] == 3
    for typed in (printed[:8], "", "x" * 64):
        assert command("verify", session, "--digest", typed)[0] == 2


def test_digests_from_before_and_after_an_amendment(session):
    unamended, first = session.read_bytes(), verify(session).digest
    second = add_note(session, who="Demo", why="Seen.").digest
    found = verify(session, first[:32])
    assert found.state == "verified" and "before the last amendment" in found.notes[-1]
    session.write_bytes(unamended)
    assert (verify(session, first).state, verify(session, second).state) == ("verified", "failed")


def _foreign_database(path):
    path.unlink()
    with closing(sqlite3.connect(path)) as db:
        db.execute("CREATE TABLE records (x)")


@pytest.mark.parametrize("name", ["verify", "replay", "readings"])
@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda path: path.unlink(), "no such"),
        (lambda path: path.write_bytes(b""), "is empty"),
        (lambda path: path.write_bytes(b"time,volts\n" * 99), "not a benchmu session"),
        (_foreign_database, "not a benchmu session"),
        (lambda path: sql(path, "PRAGMA user_version = 2"), "newer benchmu"),
        (lambda path: forge(path, "Connected", lambda b: b.update(novel=1)), "newer benchmu"),
        (lambda path: forge(path, "Started", lambda b: b.update(plan_text="=")), "cannot read"),
    ],
)
def test_what_is_no_session_of_this_release(command, session, name, spoil, words):
    spoil(session)
    status, out, err = command(name, session)
    assert (status, out) == (2, "") and words in err and session.name in err


@pytest.mark.slow
def test_senseless_records_get_a_message_whatever_the_command(command, session):
    add_note(session, who="Demo", why="Seen.")
    events, rng, refusals = records(session), random.Random(2), 0
    firsts = {kind: index for index, (kind, _) in reversed(list(enumerate(events)))}
    calls = [["verify"], ["replay"], ["replay", "--rule", "simple"], ["readings"], ["sessions"]]
    for kind, index in firsts.items():
        for key in events[index][1]:
            junk = rng.choice([None, "x", [[]], {"a": [1]}, -1e308, True])
            body = {**events[index][1], key: junk}
            rewrite(session, [*events[:index], (kind, body), *events[index + 1 :]])
            statuses = [command(*call, session)[0] for call in (calls[0], rng.choice(calls[1:]))]
            if statuses[0] in (2, 3):
                refusals += 1
    assert refusals > 30


@pytest.mark.parametrize("kind", ["Started", "Scan", "Finished", "Issued", "Sealed"])
def test_nothing_but_an_amendment_may_follow_the_seal(session, kind):
    events = records(session)
    rewrite(session, [*events, next(event for event in events if event[0] == kind)])
    assert "wrong place" in verify(session).problems[0]


def test_many_sessions_with_a_bad_one(command, session, tmp_path):
    (tmp_path / "a.benchmu").write_bytes(b"")
    status, found = document(command("verify", tmp_path, "--json"))
    assert (status, [each["state"] for each in found["sessions"]]) == (3, ["failed", "verified"])
