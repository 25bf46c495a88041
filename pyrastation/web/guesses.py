"""A limit on guessing the password."""

import hmac
import threading
from collections import deque
from typing import NamedTuple

from pyrastation.clock import Clock

WINDOW_SECONDS = 15 * 60
MOST_FROM_ONE, MOST_FROM_ALL = 10, 100
_MOST_FRIENDS = 100


class _Guess(NamedTuple):
    time: float
    address: str
    digest: bytes


class TooManyGuessesError(Exception):
    def __init__(self, seconds: float) -> None:
        self.seconds = seconds


class Gate:
    """Compares passwords, and stops comparing for whoever has tried too many wrong ones.

    One wrong password counts once however often it is sent, as by a page that was left open. An
    address that has given the right one is never shut out by the guesses of other addresses.
    """

    def __init__(self, password: str, clock: Clock) -> None:
        self._password, self._clock = password.encode(), clock
        self._lock = threading.Lock()
        self._wrong: list[_Guess] = []
        self._friends: deque[str] = deque(maxlen=_MOST_FRIENDS)

    def admits(self, address: str, given: str) -> bool:
        """Raises TooManyGuessesError, even for the right password, while the address must wait."""
        with self._lock:
            now = self._clock.monotonic()
            self._wrong = [guess for guess in self._wrong if now - guess.time < WINDOW_SECONDS]
            own = [guess for guess in self._wrong if guess.address == address]
            if len(own) >= MOST_FROM_ONE:
                raise TooManyGuessesError(own[0].time + WINDOW_SECONDS - now)
            if len(self._wrong) >= MOST_FROM_ALL and address not in self._friends:
                raise TooManyGuessesError(self._wrong[-MOST_FROM_ALL].time + WINDOW_SECONDS - now)
            if hmac.compare_digest(given.encode(), self._password):
                if address not in self._friends:
                    self._friends.append(address)
                return True
            digest = hmac.digest(self._password, given.encode(), "sha256")
            if all(guess.digest != digest for guess in own):
                self._wrong.append(_Guess(now, address, digest))
            return False
