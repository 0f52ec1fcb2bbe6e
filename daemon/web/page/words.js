// Numbers and names, written as the command writes them.

const threeDigits = (value) => (value >= 99.95 ? Math.round(value) : Number(value.toPrecision(3)));

function scaled(value, step, units) {
  let unit = 0;
  for (; value >= step - 0.5 && unit < units.length - 1; unit++) {
    value /= step;
  }
  return `${threeDigits(value)}\u00a0${units[unit]}`;
}

export const size = (bytes) => scaled(bytes, 1024, ["B", "KiB", "MiB", "GiB", "TiB", "PiB"]);
export const rate = (bps) => scaled(bps, 1000, ["bit/s", "kbit/s", "Mbit/s", "Gbit/s"]);
export const loss = (share) => `${Math.round(share * 1000) / 10}%\u00a0loss`;
export const count = (number, noun) => `${number}\u00a0${noun}${number === 1 ? "" : "s"}`;

// Rounded down, so that 100% means all.
export const percent = (share) => `${Math.floor(share * 100 + 1e-9)}%`;

export function duration(seconds) {
  const whole = Math.round(seconds);
  const minutes = Math.floor(whole / 60);
  const twoDigits = (value) => String(value % 60).padStart(2, "0");
  if (seconds > 0 && seconds < 0.9995) return `${threeDigits(seconds * 1000)}\u00a0ms`;
  if (whole <= 60) return `${threeDigits(seconds)}\u00a0s`;
  if (minutes < 60) return `${minutes}m\u00a0${twoDigits(whole)}s`;
  if (minutes < 48 * 60) return `${Math.floor(minutes / 60)}h\u00a0${twoDigits(minutes)}m`;
  return `${threeDigits(seconds / 86400)}\u00a0days`;
}

// The parts that have something to say. A line breaks neither after a number nor before a dot.
export const list = (parts) =>
  parts.filter(Boolean).join("\u00a0· ").replace(/(?<=\d) /g, "\u00a0");

// Spells out control characters, and those that can make one name look like another.
export function visible(text) {
  const spelled = (byte) => `\\x${byte.toString(16).padStart(2, "0")}`;
  return text.replace(/[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu, (character) =>
    Array.from(new TextEncoder().encode(character), spelled).join(""));
}
