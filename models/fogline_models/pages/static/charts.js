// <fog-line>, the line chart of kit/charts.html. As a custom element it draws itself wherever it is
// inserted, so a fragment that is swapped in needs no call. Drag or press + and - to zoom; arrows pan.
(() => {
  "use strict";

  const DASHES = [[], [8, 2], [2, 2], [9, 3, 2, 3], [4, 4]];
  const DAY = 86400;
  const PERIOD_AXIS = 60; // as .under-chart in charts.css
  const dark = matchMedia("(prefers-color-scheme: dark)");
  const digits = (count) => new Intl.NumberFormat("en", { maximumSignificantDigits: count }).format;
  const [short, exact] = [digits(5), digits(10)];
  const tick = (value) => (Math.abs(value) >= 1e9 ? value.toExponential(2) : exact(value));

  function dates(timeZone, parts) {
    const format = new Intl.DateTimeFormat("en-GB", { timeZone, hourCycle: "h23", ...parts });
    return (seconds) => format.format(seconds * 1000);
  }

  // A tick shows the coarser unit, such as the day, only where that changes.
  function timeTicks(zone) {
    const minute = { hour: "2-digit", minute: "2-digit" };
    const [day, year] = [{ day: "numeric", month: "short" }, { year: "numeric" }];
    const formats = [
      [365 * DAY, year, null],
      [28 * DAY, { month: "short" }, year],
      [DAY, day, year],
      [60, minute, day],
      [1, { ...minute, second: "2-digit" }, day],
      [0, { ...minute, second: "2-digit", fractionalSecondDigits: 3 }, day],
    ];
    return (plot, splits, axis, space, step) => {
      const [fine, coarse] = formats.find(([least]) => step >= least).slice(1).map((parts) => parts && dates(zone, parts));
      const changes = (time, index) => coarse && (!index || coarse(time) !== coarse(splits[index - 1]));
      return splits.map((time, index) => fine(time) + (changes(time, index) ? `\n${coarse(time)}` : ""));
    };
  }

  function axisWidth(plot, labels) {
    return 18 + 7 * Math.max(3, ...(labels ?? []).map((label) => label.length));
  }

  // Ticks that fit an axis of fixed width.
  function narrowTicks(plot, splits) {
    const plain = splits.map(tick);
    const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 5 }).format;
    return plain.some((label) => label.length > 7) ? splits.map(compact) : plain;
  }

  // Lines with their own x are joined on one axis; a null stays a gap.
  function table({ x, lines, band }) {
    const tables = lines.map((line) => [line.x ?? x, line.values]);
    if (band) tables.unshift([x, band.low, band.high]);
    if (lines.some((line) => line.x)) return uPlot.join(tables);
    return [x, ...tables.flatMap((part) => part.slice(1))];
  }

  class Line extends HTMLElement {
    connectedCallback() {
      this.redraw = () => this.draw();
      this.resizing = new ResizeObserver(() => requestAnimationFrame(() => this.fit()));
      this.resizing.observe(this);
      dark.addEventListener("change", this.redraw);
      this.tabIndex = 0;
      this.onkeydown = (event) => this.press(event);
    }

    disconnectedCallback() {
      this.resizing.disconnect();
      dark.removeEventListener("change", this.redraw);
      this.clear();
    }

    clear() {
      this.plot?.destroy();
      this.reset?.remove();
      this.plot = null;
    }

    /** Take the data of a newer copy of this chart, and keep the zoom unless the data was made for it. */
    update(newer) {
      const [own, fresh] = [this, newer].map((chart) => chart.querySelector("script"));
      if (own.textContent === fresh.textContent) return;
      own.textContent = fresh.textContent;
      if (this.period) this.range = null;
      if (this.plot) this.draw();
    }

    fit() {
      if (!this.clientWidth) return;
      if (!this.plot) this.draw();
      else if (this.plot.width !== this.clientWidth) this.plot.setSize(this.size());
    }

    size() {
      return { width: this.clientWidth, height: Number(this.dataset.height) };
    }

    colour(name) {
      return getComputedStyle(this).getPropertyValue(`--${name}`).trim().replace(/^#(.)(.)(.)$/, "#$1$1$2$2$3$3");
    }

    draw() {
      this.style.minHeight = `${this.offsetHeight}px`; // or the page would scroll while it is empty
      requestAnimationFrame(() => this.style.removeProperty("min-height"));
      this.clear();
      const data = JSON.parse(this.querySelector("script").textContent);
      const { zone, xLabel, unit } = this.dataset;
      this.period = data.period;
      const axis = {
        stroke: this.colour("muted"),
        font: `12px ${getComputedStyle(this).fontFamily}`,
        grid: { stroke: this.colour("rule"), width: 1 },
        ticks: { show: false },
      };
      const numbers = (plot, splits) => splits.map(tick);
      const options = {
        ...this.size(),
        padding: [unit ? 22 : 10, 14, 0, 0],
        tzDate: (seconds) => uPlot.tzDate(new Date(seconds * 1000), zone),
        scales: { x: { time: !xLabel } },
        axes: [
          { ...axis, grid: { show: false }, space: 80, ...(xLabel
            ? { values: numbers, size: 26, label: xLabel, labelFont: axis.font, labelSize: 16 }
            : { values: timeTicks(zone), size: 42 }) },
          { ...axis, ...(data.period ? { values: narrowTicks, size: PERIOD_AXIS } : { values: numbers, size: axisWidth }) },
        ],
        series: this.series(data),
        bands: data.band ? [{ series: [2, 1], fill: `${this.colour("c7")}33` }] : [],
        cursor: { y: false, drag: { setScale: false }, bind: { dblclick: () => () => this.zoom(null) } },
        hooks: {
          drawClear: [(plot) => this.mark(plot, data.spans, axis.font)],
          setSelect: [(plot) => this.select(plot)],
        },
      };
      this.plot = new uPlot(options, table(data), this);
      this.reset = Object.assign(document.createElement("button"), { type: "button", textContent: "Show all" });
      this.reset.onclick = () => this.zoom(null);
      this.append(this.reset);
      this.show(this.range);
    }

    series({ lines, band }) {
      const { zone, xLabel, unit } = this.dataset;
      const when = xLabel ? (x) => `${xLabel} ${exact(x)}` : dates(zone, { dateStyle: "medium", timeStyle: "medium" });
      const value = (plot, y) => (y == null ? "" : `${short(y)} ${unit}`);
      const edge = { width: 0, points: { show: false } };
      const between = (plot, y, series, index) => (y == null ? "" : `${short(plot.data[1][index])} to ${value(plot, y)}`);
      const fill = `${this.colour("c7")}55`;
      const edges = band
        ? [{ ...edge, class: "unlisted" }, { ...edge, class: "band", label: band.label ?? "expected", fill, value: between }]
        : [];
      let strong = 0;
      const drawn = lines.map((line) => ({ label: line.label, value, ...this.stroke(line, line.style === "faint" ? 0 : strong++) }));
      return [{ value: (plot, x) => (x == null ? "" : when(x)) }, ...edges, ...drawn];
    }

    stroke({ style, label }, index) {
      const stroke = this.colour(`c${index % 8}`);
      if (style === "faint") return { stroke: `${this.colour("c7")}88`, width: 1, class: label ? undefined : "unlisted", points: { show: false } };
      if (style === "points") return { stroke, paths: () => null, points: { show: true, size: 5, fill: stroke } };
      return {
        stroke,
        width: index ? 1.25 : 1.75,
        dash: style === "dashed" ? [6, 4] : DASHES[index % DASHES.length],
        points: { size: 4, fill: stroke },
        ...(style === "steps" && { paths: uPlot.paths.stepped({ align: 1 }) }),
      };
    }

    mark(plot, spans, font) {
      const { ctx, bbox } = plot;
      const ratio = uPlot.pxRatio;
      let free = 0;
      ctx.save();
      Object.assign(ctx, { font: font.replace("12px", `${12 * ratio}px`), textAlign: "left", textBaseline: "top" });
      ctx.fillStyle = this.colour("muted");
      ctx.fillText(this.dataset.unit, 4 * ratio, 0);
      for (const { start, end, label, tone } of spans) {
        const left = Math.max(plot.valToPos(start, "x", true), bbox.left);
        const right = Math.min(end == null ? Infinity : plot.valToPos(end, "x", true), bbox.left + bbox.width);
        if (right < left) continue;
        const [colour, width] = [this.colour(tone ?? "critical") || this.colour("muted"), Math.max(right - left, 2 * ratio)];
        ctx.fillStyle = `${colour}22`;
        ctx.fillRect(left, bbox.top, width, bbox.height);
        ctx.fillStyle = colour;
        ctx.fillRect(left, bbox.top, width, 2 * ratio);
        const length = ctx.measureText(label ?? "").width + 8 * ratio;
        const place = Math.min(left, bbox.left + bbox.width - length);
        if (label && place >= free) {
          ctx.fillText(label, place + 4 * ratio, bbox.top + 6 * ratio);
          free = place + length;
        }
      }
      ctx.restore();
    }

    select(plot) {
      const { left, width } = plot.select;
      if (width < 4) return;
      plot.setSelect({ left: 0, width: 0 }, false);
      this.zoom({ start: plot.posToVal(left, "x"), end: plot.posToVal(left + width, "x") });
    }

    press(event) {
      const moves = { "+": [0.25, -0.25], "=": [0.25, -0.25], "-": [-0.5, 0.5], ArrowLeft: [-0.2, -0.2], ArrowRight: [0.2, 0.2] };
      if (event.key === "Escape") this.zoom(null);
      if (!moves[event.key] || !this.plot || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      const { min, max } = this.plot.scales.x;
      const [start, end] = moves[event.key];
      this.zoom({ start: min + start * (max - min), end: max + end * (max - min) });
    }

    zoom(range) {
      const { group } = this.dataset;
      for (const chart of document.querySelectorAll("fog-line")) {
        if (chart === this || (group && chart.dataset.group === group)) chart.show(range);
      }
      this.dispatchEvent(new CustomEvent("zoom", { bubbles: true, detail: range }));
    }

    /** Show {start, end}, or everything for null. */
    show(range) {
      const zoomed = this.range;
      this.range = range;
      if (!this.plot) return;
      this.reset.hidden = !range;
      const shown = range ?? this.period;
      if (shown) this.plot.setScale("x", { min: shown.start, max: shown.end });
      else if (zoomed) this.plot.setData(this.plot.data);
    }
  }

  customElements.define("fog-line", Line);
})();
