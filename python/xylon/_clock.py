"""Times and time zones, as the text that the native module takes."""

import datetime
from typing import TypeAlias
from zoneinfo import ZoneInfo

Now: TypeAlias = str | datetime.date
Timezone: TypeAlias = str | datetime.timedelta | datetime.timezone | ZoneInfo


def text(setting: object) -> str:
    match setting:
        case str():
            return setting
        case datetime.date():
            return setting.isoformat()
        case ZoneInfo() if setting.key:
            return setting.key
        case datetime.timezone():
            return text(setting.utcoffset(None))
        case datetime.timedelta():
            return datetime.time(tzinfo=datetime.timezone(setting)).isoformat()[len("00:00:00") :]
    raise TypeError(f"expected a time or a time zone, found {setting!r}")
