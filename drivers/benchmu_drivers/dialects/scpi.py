"""IEEE 488.2 and SCPI as most makers speak them."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property, partial
from typing import ClassVar, NamedTuple

from benchmu_drivers.base import Driver
from benchmu_drivers.dialects.scpi_words import (
    argument,
    is_header_of,
    is_same_kind,
    means_any,
    reply_in_words,
)
from benchmu_drivers.errors import LinkError, OutOfStep, Refused, Timeout
from benchmu_drivers.links.wire import shown
from benchmu_drivers.readings import Fallback, Setting, Status
from benchmu_drivers.replies import parse_flag, parse_number, parse_value, split_units

_LONGEST_ERROR_QUEUE = 40
_ERROR = re.compile(r"([+-]?\d{1,6})(?:\s*,.*)?", re.A)
_HEADER = re.compile(r"[:*]?(?:\w+:)*([A-Za-z]\w*) +(?=\S)", re.A)
_PLAIN_ANSWER = re.compile(r"""["']?[\w.:+-]+["']?""", re.A)
_TRIES_OF_A_QUERY = 2


class WatchedSetting(NamedTuple):
    """A setting in plain words, and its value or a test of the answer to its query."""

    setting: str
    wanted: Setting | Callable[[str], bool]


class ScpiDriver(Driver):
    error_query: str = "SYST:ERR?"
    # Whether a reply may start with the query's header, as in `:VOLT:RANG 15.0E+00`.
    has_headers: ClassVar[bool] = False
    # How many queries of the state may share a message; 1 where joining is not known to work.
    joined_queries: ClassVar[int] = 1
    _odd_turn = False
    _joins: bool | None = None

    def send(self, *commands: str) -> None:
        for command in commands:
            self.wire.write(command)

    def ask(self, query: str, takes: float = 0.0) -> str:
        return self.bare(self.wire.query(query, takes), query)

    def bare(self, reply: str, query: str = "") -> str:
        """Without its header. Where none is expected, only that of `query` is taken off."""
        reply = reply.strip(" \t")
        header = _HEADER.match(reply) if " " in reply else None
        if header and (self.has_headers or is_header_of(header[1], query)):
            return reply[header.end() :]
        return reply

    def ask_number(self, query: str, takes: float = 0.0) -> float:
        return self.number(self.ask(query, takes))

    def ask_flag(self, query: str) -> bool:
        return self.flag(self.ask(query))

    def flag(self, reply: str) -> bool:
        state = parse_flag(reply)
        if state is None:
            raise self.wire.unexpected(reply)
        return state

    def number(self, field: str) -> float:
        try:
            return parse_number(field)
        except ValueError:
            raise self.wire.unexpected(field) from None

    def value(self, field: str) -> float | Status:
        """A measured value or its sentinel. One that has lost its exponent has been cut short."""
        try:
            value = parse_value(field)
        except ValueError:
            raise self.wire.unexpected(field) from None
        if isinstance(value, float) and "E" not in field.upper():
            raise self.wire.unexpected(field)
        return value

    def ask_together(
        self, queries: Sequence[str], takes: float = 0.0, *, count: int | None = None
    ) -> tuple[list[str], str]:
        """The answers (one each, or `count`) to the queries, and the reply as sent.

        They share one message if the unit can join them. Each starts at the root, and may have
        commands before it. The last query must be harmless, because it is also asked twice.
        """
        count = count or len(queries)
        if self.can_join(queries[-1]):
            answers, reply = self._ask_joined(queries, takes, count)
        else:
            answers, reply = self._ask_singly(queries, takes, count)
        own = queries if count == len(queries) else [""] * count
        return list(map(self.bare, answers, own)), reply

    def can_join(self, query: str) -> bool:
        """Whether the unit answers joined queries in one line. It is tried once, with `query`.

        A unit that cannot do so may cost two time-outs, so call this while setting up.
        """
        failures: list[LinkError] = []
        while self._joins is None:
            try:
                reply = self.wire.query(f"{query};{query}")
                if not all(self._answers_in(reply, 2)):  # the first of two lines may end in ";"
                    raise self.wire.unexpected(reply)
            except (Timeout, OutOfStep) as error:
                failures.append(error)
                self._forget_question()
                if len(failures) == _TRIES_OF_A_QUERY:
                    self._stop_joining(f"{query};{query}")
            else:
                self._joins = True
                if failures and self._ready:  # the link failed, and the set-up may be lost
                    raise failures[0]
        return self._joins

    def ask_optional(
        self,
        query: str,
        setting: str,
        is_answer: Callable[[str], object] = _PLAIN_ANSWER.fullmatch,
        *,
        steady: bool = True,
    ) -> str | None:
        """The answer in capitals, or None if this unit lacks the query that tells its `setting`.

        At first it is asked twice, and a `steady` answer must be the same. Once it has been
        answered, a failure is the link's, and the check is never given up.
        """
        if query in self._first_answers:
            return self.ask(query).upper()
        while self._failed_tries[query] < _TRIES_OF_A_QUERY:
            with suppress(Timeout):
                reply = self.ask(query).upper()
                if is_answer(reply):
                    again = self.ask(query).upper()
                    if again == reply or (not steady and is_answer(again)):
                        self._first_answers[query] = reply
                        return reply
            self._failed_tries[query] += 1
            self._forget_question()
        text = f"The instrument does not report its {setting}, so that was not checked."
        self.fall_back(Fallback("unanswered", query, text))
        if steady:  # anything else is an event, not a setting
            self.leave_unchecked(setting)
        return None

    def errors(self) -> list[str]:
        """Empty the error queue, with a bound. Only the number says that it is empty."""
        found: list[str] = []
        while len(found) < _LONGEST_ERROR_QUEUE:
            reply = self.ask(self.error_query)
            entry = _ERROR.fullmatch(reply)
            if entry is None:
                raise self.wire.unexpected(reply)
            if int(entry[1]) == 0:
                break
            found.append(reply)
        return found

    def check_errors(self, doing: str) -> None:
        if found := self.errors():
            self.refuse(f"While {doing}, the instrument reported {shown('; '.join(found))}.")

    def reads_back(self, query: str, wanted: Setting) -> bool:
        """A word may come back quoted, in its short or its long form."""
        return self._agrees(self.ask(query), wanted)

    def establish(
        self, header: str, value: Setting, setting: str = "", *, also: Sequence[Setting] = ()
    ) -> None:
        """Set one thing and read it back, or raise Refused. Named as `setting`, it is relied on.

        `also` holds other answers that mean the same, such as a code for a word.
        """
        command = f"{header} {argument(value)}"
        self.send(command)
        reply = self.ask(f"{header}?")
        if not self._means(reply, value, also):
            self.refuse(f"The setting {command!r} was not accepted: it reads {shown(reply)}.")
        elif setting:
            self._rely_on_any(setting, f"{header}?", value, also)

    def try_establish(
        self,
        header: str,
        value: Setting,
        setting: str,
        *,
        also: Sequence[Setting] = (),
        wrong: Sequence[Setting] = (),
    ) -> bool:
        """As `establish`, for a command that is only a guess. False if it had to fall back.

        It refuses only a unit that plainly stays in another state: the other position of a
        switch, another number, or one of the `wrong` answers.
        """
        query, command = f"{header}?", f"{header} {argument(value)}"
        reply = self.ask_optional(query, setting)
        if reply is None:
            return False
        if not means_any(reply, value, *also):
            self.send(command)
            reply = self.ask(query).upper()
        if means_any(reply, value, *also):
            self._rely_on_any(setting, query, value, also)
            return True
        if self.ask(query).upper() != reply:
            raise self.wire.unexpected(reply)
        if means_any(reply, *wrong) or (is_same_kind(reply, value) and not isinstance(value, str)):
            self.refuse(
                f"The {setting} stays {reply_in_words(reply, value)}. "
                f"Set it to {argument(value)} at the instrument's panel."
            )
            return False
        self.send("*CLS")
        text = (
            f"The instrument gives its {setting} as {shown(reply)}, which the driver does not "
            f"know. Check at its panel that this means {argument(value)}."
        )
        self.fall_back(Fallback("not set", command, text))
        self.leave_unchecked(setting)
        self.keep_as_found(setting, query)
        return False

    # The state that `changed_state` reads back

    @cached_property
    def relied_on(self) -> dict[str, WatchedSetting]:
        """By query, in the order of setting up."""
        return {}

    def rely_on(self, setting: str, query: str, wanted: Setting | Callable[[str], bool]) -> None:
        """For a query that the instrument is known to answer. Does no I/O."""
        self.relied_on[":" + query.removeprefix(":")] = WatchedSetting(setting, wanted)

    def keep_off(self, setting: str, header: str) -> None:
        """Rely on a switch being off, if the instrument turns out to know it."""
        reply = self.ask_optional(f"{header}?", setting, lambda text: is_same_kind(text, False))
        if reply is None:
            return
        if self.flag(reply):
            self.send(f"{header} OFF")
            if self.ask_flag(f"{header}?"):
                self.refuse(f"The {setting} stays on. Switch it off at the instrument's panel.")
                return
        self.rely_on(setting, f"{header}?", False)

    def keep_as_found(self, setting: str, query: str) -> None:
        """Rely on a setting as the first connection left it, if the instrument tells it."""
        reply = self.ask_optional(query, setting)
        if reply is None:
            return
        if reply != (first := self._first_answers[query]):
            raise Refused(
                f"The {setting} is {shown(reply)}, and was {shown(first)} at the start. "
                "Set it back at the instrument's panel."
            )
        self.rely_on(setting, query, first.strip("\"'"))

    def after_configuring(self) -> None:
        if self.joined_queries > 1 and self.relied_on:
            self.can_join(next(iter(self.relied_on)))

    def find_changes(self) -> dict[str, str]:
        queries, answers = list(self.relied_on), []
        if queries and self.joined_queries == 1:
            answers = [self.ask(query) for query in queries]
            self.prove_in_step()  # a bare 0 does not show which question it answers
        else:
            for start in range(0, len(queries), self.joined_queries):
                answers += self.ask_together(queries[start : start + self.joined_queries])[0]
        return {
            setting: reply_in_words(answer, wanted)
            for (setting, wanted), answer in zip(self.relied_on.values(), answers, strict=True)
            if not (wanted(answer) if callable(wanted) else self._agrees(answer, wanted))
        }

    @cached_property
    def _first_answers(self) -> dict[str, str]:
        return {}

    @cached_property
    def _joined_before(self) -> set[str]:
        return set()

    @cached_property
    def _failed_tries(self) -> Counter[str]:
        return Counter()

    def _forget_question(self) -> None:
        self.regain_step()
        self.send("*CLS")

    def _ask_joined(
        self, queries: Sequence[str], takes: float, count: int
    ) -> tuple[list[str], str]:
        # A second copy of the previous reply has the wrong length, however late it comes.
        self._odd_turn = not self._odd_turn
        message = ";".join(queries)
        try:
            reply = self.wire.query(
                f"{message};{queries[-1]}" if self._odd_turn else message, takes
            )
            answers = self._answers_in(reply, count + 1 if self._odd_turn else count)
        except (Timeout, OutOfStep):
            # A unit that joins two short queries may still have no room for this message.
            self._failed_tries[message] += 1
            is_new = message not in self._joined_before
            if is_new and self._failed_tries[message] >= _TRIES_OF_A_QUERY:
                self._stop_joining(message)
            raise
        self._joined_before.add(message)
        return answers, reply

    def _stop_joining(self, message: str) -> None:
        self._joins = False
        text = "The instrument did not answer joined queries, so each was sent alone."
        self.fall_back(Fallback("single queries", message, text))

    def _ask_singly(
        self, queries: Sequence[str], takes: float, count: int
    ) -> tuple[list[str], str]:
        replies = []
        for unit in split_units(";".join(queries)):
            if "?" in unit:
                replies.append(self.wire.query(unit, takes))
            else:
                self.send(unit)
        reply = ";".join(replies)
        answers = self._answers_in(reply, count)
        self.prove_in_step()
        return answers, reply

    def _answers_in(self, reply: str, count: int) -> list[str]:
        answers = split_units(reply)
        if len(answers) != count:
            raise self.wire.unexpected(reply)
        return answers

    def _rely_on_any(
        self, setting: str, query: str, value: Setting, also: Sequence[Setting]
    ) -> None:
        self.rely_on(
            setting, query, partial(self._means, value=value, also=also) if also else value
        )

    def _means(self, reply: str, value: Setting, also: Sequence[Setting]) -> bool:
        return means_any(reply, *also) or self._agrees(reply, value)

    def _agrees(self, reply: str, wanted: Setting) -> bool:
        if not is_same_kind(reply, wanted):
            raise self.wire.unexpected(reply)
        return means_any(reply, wanted)
