// Values over time, in panes that share one axis. Each value holds for its interval, so lines are steps.

import { svg } from "../parts/dom.js";
import { DAY, HOUR, MINUTE } from "../text/calendar.js";
import { extent } from "../text/numbers.js";
import { ends, figure, legend, path, roundTicks, scale, tooltip, valueAxis } from "./figure.js";

const LEFT = 46;
const HEADROOM = 24;
const BETWEEN = 12;
const FOOT = 22;

/** A series' point. A band's has `low` and `high` in place of `value`. */
export const during = (start, minutes, values) => ({
  start: +new Date(start),
  end: +new Date(start) + minutes * MINUTE,
  ...values,
});

/** Stretches of points with no gap between them. */
function runs(points) {
  const found = [];
  for (const point of points.filter(({ value }) => value !== null)) {
    if (found.at(-1)?.at(-1).end === point.start) found.at(-1).push(point);
    else found.push([point]);
  }
  return found;
}

const steps = (run, x, height) =>
  run.flatMap((point) => [
    [x(point.start), height(point)],
    [x(point.end), height(point)],
  ]);

const between = (run, x, top, bottom) =>
  `${path([...steps(run, x, top), ...steps(run, x, bottom).reverse()])}Z`;

const FORMS = {
  line: (run, x, y) => path(steps(run, x, (point) => y(point.value))),
  area: (run, x, y) =>
    between(
      run,
      x,
      (point) => y(point.value),
      () => y(0),
    ),
  band: (run, x, y) =>
    between(
      run,
      x,
      (point) => y(point.high),
      (point) => y(point.low),
    ),
  bars: (run, x, y) =>
    run
      .map(({ start, end, value }) => {
        const inset = (end - start) * 0.15;
        return FORMS.area([{ start: start + inset, end: end - inset, value }], x, y);
      })
      .join(""),
};

/** Midnights and round hours by the market's clock, as many as there is room for. */
function timeTicks([first, last], width, calendar, daily) {
  const apart = (last - first) / (width / 58);
  const hours = !daily && [1, 2, 3, 6, 12].find((count) => count * HOUR >= apart);
  const ticks = [];
  for (let instant = calendar.startOf(calendar.date(first)); instant < last; instant += HOUR) {
    const hour = Number(calendar.time(instant).slice(0, 2));
    if (instant < first || hour % (hours || 24)) continue;
    ticks.push([
      daily ? instant + DAY / 2 : instant,
      hour ? calendar.time(instant) : calendar.shortDay(instant),
    ]);
  }
  return hours ? ticks : ticks.filter((_, n) => n % Math.ceil(apart / DAY) === 0);
}

function drawPane({ unit, series, height }, top, x, frame) {
  const values = series.flatMap(({ form, points }) => [
    ...points.flatMap((point) => [point.value, point.low, point.high]),
    ["area", "bars"].includes(form) ? 0 : null,
  ]);
  const fine = roundTicks(extent(values), Math.max(5, height / 30));
  const ticks = height < 60 ? ends(fine) : fine;
  const y = scale(ends(ticks), [top + height, top]);
  const draw = ({ form, colour, points }) =>
    svg(`path.${form}.${colour}`, {
      d:
        runs(points)
          .map((run) => FORMS[form](run, x, y))
          .join("") || null,
    });
  return [valueAxis(ticks, y, frame, unit), series.map(draw)];
}

function readingsAt(instant, panes) {
  return panes.flatMap(({ series, format }) =>
    series.flatMap(({ name, points }) => {
      const point = points.find(({ start, end }) => start <= instant && instant < end);
      const shown =
        point && ("low" in point ? `${format(point.low)} to ${format(point.high)}` : format(point.value));
      return point ? [{ start: point.start, row: [name, shown] }] : [];
    }),
  );
}

/**
 * `panes` are { unit, height, format, series: [{ name, form, colour, points }] }, and `key` the legend.
 * `chosen` is a point to mark, and `choose` is given the instant that is clicked.
 */
export function timeChart({ label, calendar, panes, key, chosen, choose, daily = false }) {
  const points = panes.flatMap((pane) => pane.series.flatMap((series) => series.points));
  const span = extent(points.flatMap(({ start, end }) => [start, end]));
  return figure((width) => {
    const frame = { left: LEFT, right: width - 6 };
    const x = scale(span, [frame.left, frame.right]);
    let bottom = 0;
    const drawn = panes.map((pane, n) => {
      bottom += HEADROOM + pane.height + (n ? BETWEEN : 0);
      return drawPane(pane, bottom - pane.height, x, frame);
    });
    const tip = tooltip();
    const instantOf = (event) => x.invert(event.clientX - event.currentTarget.getBoundingClientRect().left);
    const onpointermove = (event) => {
      const readings = readingsAt(instantOf(event), panes);
      const [, start] = extent(readings.map((reading) => reading.start));
      if (!readings.length) tip.hide();
      else
        tip.show(
          event,
          daily ? calendar.day(start) : calendar.moment(start),
          readings.map(({ row }) => row),
        );
    };
    const chart = svg(
      "svg",
      {
        width,
        height: bottom + FOOT,
        role: "img",
        "aria-label": label,
        onpointermove,
        onpointerleave: tip.hide,
      },
      chosen &&
        svg("rect.chosen", {
          x: x(chosen.start),
          y: HEADROOM - 6,
          width: Math.max(2, x(chosen.end) - x(chosen.start)),
          height: bottom - HEADROOM + 6,
        }),
      drawn,
      timeTicks(span, frame.right - LEFT, calendar, daily)
        .filter(([instant]) => x(instant) < width - 18)
        .map(([instant, words]) =>
          svg("text", { x: x(instant), y: bottom + 17, "text-anchor": "middle" }, words),
        ),
    );
    if (choose) {
      chart.classList.add("clickable");
      chart.addEventListener("click", (event) => choose(instantOf(event)));
    }
    return [chart, key && legend(key), tip.element];
  });
}
