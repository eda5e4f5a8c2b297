let second = NaN;
let upToSecond = "";

/** `time` as ISO 8601 in UTC. The date is worked out once a second. */
export function isoTime(time: number): string {
  const whole = Math.floor(time / 1000);
  if (whole !== second) {
    upToSecond = new Date(whole * 1000).toISOString().slice(0, -4);
    second = whole;
  }
  const millis = Math.floor(time) - whole * 1000;
  return upToSecond + (millis < 10 ? "00" : millis < 100 ? "0" : "") + millis + "Z";
}
