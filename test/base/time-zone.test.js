import { afterEach, describe, expect, test } from 'vitest';
import { isoTime, parseTime, zonedIsoTime } from '../../dist/base/time.js';
import { chooseZone, parseZone } from '../../dist/base/time-zone.js';
import { CaptureTimes, formatTime } from '../../dist/output/time-format.js';

const at = (iso) => Date.parse(iso) * 1000;
const NOON = at('2026-12-20T12:00:00Z');
const HOUR = 3600e6;

afterEach(() => chooseZone(undefined));

describe('zones', () => {
  test.each([
    ['+05:30', 5.5],
    ['-0330', -3.5],
    ['UTC+2', 2],
    ['+14', 14],
    ['utc', 0],
    ['Asia/Kathmandu', 5.75],
    ['America/New_York', -5],
    ['Australia/Sydney', 11],
    ['Europe/London', 0],
  ])('%s is %d hours ahead in December', (name, hours) => {
    expect(parseZone(name).offsetAt(NOON)).toBe(hours * HOUR);
  });

  test.each([
    ['berlin', 'did you mean Europe/Berlin?'],
    ['Europe/Berln', 'did you mean Europe/Berlin?'],
    ['BST', 'several offsets'],
    ['+25:00', 'not a time zone'],
    ['', 'not a time zone'],
  ])('"%s" is refused', (name, message) => {
    expect(() => parseZone(name)).toThrow(message);
  });
});

describe('typed times', () => {
  test.each([
    [undefined, '14:00+02:00', '2026-12-20T12:00:00'],
    [undefined, '07:30 -0500', '2026-12-20T12:30:00'],
    ['Europe/Berlin', '14:00', '2026-12-20T13:00:00'],
    ['Europe/Berlin', '14:00Z', '2026-12-20T14:00:00'],
    ['Europe/Berlin', '2026-07-01 14:00', '2026-07-01T12:00:00'],
    ['Europe/Berlin', '2026-07-01', '2026-06-30T22:00:00'],
    ['Europe/Berlin', '2026-10-25T02:30+01:00', '2026-10-25T01:30:00'],
    ['+13', '01:30', '2026-12-20T12:30:00'],
  ])('in %s, %s is %s UTC', (zone, typed, expected) => {
    chooseZone(zone);
    expect(isoTime(parseTime(typed)(NOON))).toBe(`${expected}.000000Z`);
  });

  test('a dated time that the clocks skip or repeat is refused', () => {
    chooseZone('Europe/Berlin');
    expect(() => parseTime('2026-03-29T02:30')).toThrow('does not exist');
    expect(() => parseTime('2026-10-25T02:30')).toThrow('add +02:00 or +01:00');
  });

  test('only a time of day has occurrences, and they follow the clocks', () => {
    chooseZone('Europe/Berlin');
    expect(['+5', '2026-12-20T03:00'].map((typed) => parseTime(typed).onOrAfter)).toEqual([undefined, undefined]);
    const { onOrAfter } = parseTime('02:30');
    expect(onOrAfter(at('2026-10-25T00:30:00Z'))).toBe(at('2026-10-25T00:30:00Z'));
    expect(onOrAfter(at('2026-10-25T00:30:00Z') + 1)).toBe(at('2026-10-25T01:30:00Z'));
    expect(onOrAfter(at('2026-03-28T12:00:00Z'))).toBe(at('2026-03-30T00:30:00Z'));
  });
});

describe('shown times', () => {
  test('the date comes when the capture spans days in the zone in use', () => {
    expect(new CaptureTimes(NOON, NOON + 4 * HOUR).exact(NOON)).toBe('12:00:00.000');
    chooseZone('Asia/Tokyo');
    const times = new CaptureTimes(NOON, NOON + 4 * HOUR);
    expect(times.brief(NOON)).toBe('2026-12-20 21:00:00');
    expect(times.zoneSentence).toBe('Times are in Asia/Tokyo (UTC+09:00).');
    expect(formatTime('u', NOON, NOON)).toBe('21:00:00.000');
    expect(zonedIsoTime(NOON)).toBe('2026-12-20T21:00:00.000000+09:00');
  });

  test('the offset comes when the clocks change', () => {
    chooseZone('Europe/Berlin');
    const start = at('2026-10-25T00:30:00Z');
    const times = new CaptureTimes(start, start + HOUR);
    expect([times.brief(start), times.brief(start + HOUR)]).toEqual(['02:30:00+02:00', '02:30:00+01:00']);
  });
});
