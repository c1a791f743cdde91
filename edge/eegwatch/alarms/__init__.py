"""Alarm states: what the conditions that the core reports mean for the people around.

`board.AlarmBoard` is the way in. It joins four parts, which know nothing of each other: `causes`
(what is wrong), `open_alarms` (who has answered what), `escalation` (what came before) and
`standby`. Nothing here does I/O.
"""
