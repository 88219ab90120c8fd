// Which test and channel a point is of, as the server will find them too.

// `test` and `channel` are the point's cells, of which either may be empty.
export function shapeOf(tests, channels, test, channel) {
  const usualChannel = channels[(tests[test] ?? tests[""]).channel];
  const own = channels[channel] ?? usualChannel;
  const name = test && test in tests ? test : own.test;
  const unitOf = (declared) => (declared === "channel" ? own.unit : declared);
  const named = (label, unit) => (unitOf(unit) ? `${label} (${unitOf(unit)})` : label);
  return { name, test: tests[name], channel: own, unitOf, named };
}
