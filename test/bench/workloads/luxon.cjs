// Luxon works out the billing periods of many subscriptions.

const { DateTime, Interval } = require('luxon');

const TERMS = [{ months: 1 }, { weeks: 2 }, { quarters: 1, days: 3 }, { years: 1 }];

let days = 0;
let letters = 0;
for (let i = 0; i < Number(process.argv[2]); i++) {
  const text = `${2000 + (i % 30)}-0${1 + (i % 9)}-${10 + (i % 19)}T08:${10 + (i % 50)}:00+02:00`;
  const start = DateTime.fromISO(text, { setZone: true, locale: 'en-US' });
  const end = start.plus(TERMS[i % TERMS.length]).endOf('day');
  days += Interval.fromDateTimes(start, end).count('days');
  letters += end.toUTC().toISO().length + end.toISOWeekDate().length;
}
console.log(days, letters);
