// What the browser remembers. Where it refuses to, the pages work on until they are closed.

/** One JSON value in `localStorage` or `sessionStorage`. */
export function stored(area, name) {
  const key = `poolco.v1.${name}`;
  let value;
  return {
    read() {
      try {
        return JSON.parse(window[area].getItem(key)) ?? value;
      } catch {
        return value;
      }
    },
    write(given) {
      value = given;
      try {
        window[area].setItem(key, JSON.stringify(given));
      } catch {
        // The value in memory serves.
      }
    },
  };
}
