"""One attempt to deliver a target's queue through Apprise, to each recipient once and in order."""

import hashlib
import logging
import re
from collections.abc import Generator, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any
from urllib.parse import unquote

from apprise import Apprise, AppriseAsset, NotifyBase

from pyrastation.config import ConfigError
from pyrastation.publish.outbox import Letter, Message

if TYPE_CHECKING:
    from pyrastation.publish.targets import Target

log = logging.getLogger(__name__)

Progress = tuple[int, Letter]

SUSPECT_REFUSALS = 5
"""After so many, the message itself may be at fault, and a later one is tried."""


class Delivery:
    """A recipient that refuses a letter is passed over for the later ones, and the others go on."""

    def __init__(self, target: "Target", letters: Sequence[Letter]) -> None:
        self._name = target.name
        self._service = _Service(target)
        self._letters = list(letters)

    def run(self) -> Iterator[Progress]:
        """Yields a letter's place and new state whenever that changes."""
        yield from self._in_order(range(len(self._letters)))
        waiting = [place for place, letter in enumerate(self._letters) if not letter.finished]
        if len(waiting) > 1 and self._letters[waiting[0]].refusals >= SUSPECT_REFUSALS:
            yield from self._overtake(waiting[0], waiting[1:])

    def _overtake(self, first: int, later: Sequence[int]) -> Iterator[Progress]:
        """Give up a letter that is still refused when a later one has just been accepted."""
        trial = min(later, key=lambda place: self._letters[place].refusals)
        yield from self._in_order([trial])
        if self._letters[trial].finished:
            yield from self._in_order([first])
            if not self._letters[first].finished:
                title = self._letters[first].message.title
                log.warning("alert target %s refuses this message alone: %s", self._name, title)
                yield self._change(first, finished=True)

    def _in_order(self, places: Sequence[int]) -> Iterator[Progress]:
        refusing: set[str] = set()
        everyone: set[str] = set()
        for place in places:
            if refusing and everyone <= refusing | self._letters[place].reached:
                continue
            if not (yield from self._offer(place, refusing)):
                return
            everyone = self._service.addressed

    def _offer(self, place: int, refusing: set[str]) -> Generator[Progress, None, bool]:
        """Send to all who are not `refusing`, and add to those. False if the service is down."""
        service, letter = self._service, self._letters[place]
        refusals = letter.refusals + 1
        # Some services stop at the first refusal, so go round again without that recipient.
        while not service.send(letter.message, passing_over=refusing | letter.reached):
            reached = letter.reached | service.reached
            refused = service.addressed - reached - refusing
            refusing |= refused
            yield self._change(place, reached=reached, refusals=refusals)
            letter = self._letters[place]
            if not refused:
                return bool(service.addressed & refusing)
        reached = letter.reached | service.reached
        finished = not service.addressed & refusing - reached
        if finished:
            log.info("alert target %s: sent: %s", self._name, letter.message.title)
        yield self._change(place, reached=reached, finished=finished)
        return True

    def _change(self, place: int, **changes: Any) -> Progress:
        self._letters[place] = replace(self._letters[place], **changes)
        return place, self._letters[place]


class _Service:
    """An Apprise service that says which recipients it addressed, and which of them it reached.

    Its plugins ask `is_delivered` before each recipient and call `mark_delivered` after it. Apprise
    remembers the answers only within one call, so here they come from the queue instead.
    """

    def __init__(self, target: "Target") -> None:
        logging.getLogger("apprise").addFilter(_Redaction(target.url))
        logging.getLogger("urllib3").setLevel(logging.CRITICAL)  # Its warnings quote whole URLs.
        # With a time limit of its own, Apprise may deliver a message after calling it failed.
        asset = AppriseAsset(
            app_id="pyrastation", app_desc="pyrastation", async_mode=False, service_timeout=0
        )
        self._apprise = Apprise(asset=asset)
        if not self._apprise.add(target.url) or len(self._apprise) != 1:
            raise ConfigError(
                f"alerts.urls: number {target.number} is not one URL that Apprise knows. Write, "
                "for example, ntfys://TOPIC, mailtos://USER:PASSWORD@DOMAIN, or jsons://HOST/PATH "
                "for a webhook."
            )
        self.addressed: set[str] = set()
        self.reached: set[str] = set()
        self._passed_over: set[str] = set()
        self._piece = 0  # Of a long message that the service splits.
        plugin = self._apprise[0]
        _mail_copies_apart(plugin)
        self._send = plugin.send
        vars(plugin).update(
            send=self._send_piece,
            is_delivered=self._is_delivered,
            mark_delivered=self._mark_delivered,
        )

    def send(self, message: Message, passing_over: set[str]) -> bool:
        self.addressed, self.reached, self._passed_over = set(), set(), passing_over
        result = self._apprise.notify(
            message.body, message.title, notify_type=message.level, body_format="text"
        )
        return bool(result)

    def _send_piece(self, **arguments: Any) -> bool:
        self._piece = arguments.get("index", 0)
        return bool(self._send(**arguments))

    def _is_delivered(self, key: object, per_message: bool = False) -> bool:
        recipient = self._recipient(key, per_message)
        self.addressed |= recipient
        return bool(recipient & (self._passed_over | self.reached))

    def _mark_delivered(self, key: object, per_message: bool = False) -> None:
        self.reached |= self._recipient(key, per_message)

    def _recipient(self, key: object, per_message: bool) -> set[str]:
        """As a digest, since a topic's name may be all that guards it."""
        if type(key) is object:  # Apprise's own mark for "all recipients".
            return set()
        text = repr((None if per_message else self._piece, key))
        return {hashlib.sha256(text.encode()).hexdigest()[:8]}


def _mail_copies_apart(plugin: NotifyBase) -> None:
    """A mail with one refused `cc` or `bcc` would count as failed, although the others got it."""
    if plugin.protocol == "mailto":
        mail: Any = plugin
        copies = sorted({*mail.cc, *mail.bcc} - {address for _, address in mail.targets})
        mail.targets += [(mail.names.get(address, False), address) for address in copies]
        mail.cc, mail.bcc = set(), set()


class _Redaction(logging.Filter):
    """Apprise's log says why a message failed. Any piece of a URL in it may be a token."""

    def __init__(self, url: str) -> None:
        super().__init__()
        text = url.split("://", 1)[-1]
        pieces = set(re.split(r"[?&]\w+=|[\s/:@?&=#,]", f"{text} {unquote(text)}")) - {""}
        longest_first = sorted(pieces, key=len, reverse=True)
        self._pattern = re.compile("|".join(map(self._as_pattern, longest_first)), re.IGNORECASE)

    @staticmethod
    def _as_pattern(piece: str) -> str:
        return re.escape(piece) if len(piece) > 4 else rf"\b{re.escape(piece)}\b"

    def filter(self, record: logging.LogRecord) -> bool:
        record.msg = self._pattern.sub("***", record.getMessage())
        record.args, record.exc_info = (), None
        return True
