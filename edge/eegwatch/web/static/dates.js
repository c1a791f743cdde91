// Dates as text, such as 2026-03-01. A night runs from noon to noon, and has its evening's date.

const DAY_MS = 86400000;
const MINUTE_MS = 60000;

export const addDays = (date, days) => new Date(Date.parse(date) + days * DAY_MS).toISOString().slice(0, 10);

export const noonOf = (date) => new Date(`${date}T12:00`);

// The night that it is now, in the monitor's zone. For a driver it is the calendar's day.
export const currentNight = ({ time, profile }) =>
  addDays(time.slice(0, 10), profile !== "driver" && time.slice(11, 13) < "12" ? -1 : 0);

// Formats a time for a datetime-local field: 2026-03-01T22:10.
export function forField(time) {
  const moment = new Date(time);
  return new Date(moment - moment.getTimezoneOffset() * MINUTE_MS).toISOString().slice(0, 16);
}

// Whether the monitor's time zone is, at this moment, at another offset than the phone's.
export function inOtherZone({ time }) {
  const [, sign, hours, minutes] = time.match(/([+-])(\d\d):(\d\d)$/);
  return Number(`${sign}1`) * (60 * hours + Number(minutes)) !== -new Date().getTimezoneOffset();
}

// The diary is dated by the monitor's clock, which has no battery and may never have been set.
export function clockWarning({ time }) {
  const otherTime = Math.abs(Date.parse(time) - Date.now()) > MINUTE_MS;
  if (!otherTime && !inOtherZone({ time })) return null;
  const says = `The monitor's clock says ${time.slice(11, 16)} on ${time.slice(0, 10)}, unlike this phone's.`;
  return `${says} ${otherTime ? "Connect it to the internet" : "Set its time zone under Settings"}, or the diary's times may be wrong.`;
}
