// The page's lists and sliders, and what it says of a point. Every text goes in as text, never as markup.
"use strict";

const byId = (id) => document.getElementById(id);

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// Offer some fields in a list, and return the first of the wanted ones that is among them.
function offer(id, fields, ...wanted) {
  const list = byId(id), chosen = [...wanted, fields[0]].find((field) => fields.includes(field)) ?? null;
  list.replaceChildren(...fields.map((field) => new Option(field?.name ?? "none", field?.name ?? "", false, field === chosen)));
  list.parentElement.hidden = !fields.some(Boolean);
  return chosen;
}

class Explorer {
  constructor(result) {
    Object.assign(this, { result, place: new Map(), limits: new Map(), zoom: new Map() });
    this.outputs = result.quantities.filter((output) => output.output && (!output.words || output === result.first));
    // A profile has no one value at a point.
    this.limitable = result.quantities.filter((field) => !field.words && field.dims.every((dim) => !result.named.get(dim).profile));
    document.querySelector("main").classList.toggle("single", !result.axes.length);
    for (const id of ["variable", "x", "along", "second", "kind"]) {
      byId(id).onchange = () => {
        this.zoom.clear();
        this.choose(this.listed(), id === "variable");
        this.remember();
      };
    }
    byId("limit").onchange = () => {
      this.limits.set(result.named.get(byId("limit").value), { min: -Infinity, max: Infinity });
      this.listLimits();
      byId("limits").lastChild.querySelector("input").focus();
    };
    NARROW.onchange = () => this.draw();
    window.onhashchange = () => this.restore();
    this.restore();
  }

  // Show what the address says. Without one, the limits are the study's. What it leaves out, or gets wrong, is the default.
  restore() {
    const { lists, ...rest } = readAddress(location.hash || this.result.start, this.result, this.limitable);
    Object.assign(this, rest, { view: null });
    this.holders = new Map(this.result.axes.map((axis) => [axis, this.holder(axis)]));
    byId("holders").replaceChildren(...this.holders.values());
    offer("variable", this.outputs, this.result.named.get(lists.variable), this.result.first);
    this.listLimits();
    this.choose(lists, true);
  }

  listed() {
    return Object.fromEntries(LISTS.map((id) => [id, byId(id).value]));
  }

  // Browsers refuse an address that changes too often, as it would with each step of a slider.
  remember(delay = 0) {
    const write = () => history.replaceState(null, "", addressOf(this.listed(), this));
    clearTimeout(this.waiting);
    if (delay) this.waiting = setTimeout(write, delay);
    else write();
  }

  // A row for each limit, with its two ends.
  listLimits() {
    offer("limit", [null, ...this.limitable.filter((field) => !this.limits.has(field))]);
    byId("limit").options[0].text = "add a limit…";
    const changed = () => {
      this.choose(this.listed(), false);
      this.remember();
    };
    byId("limits").replaceChildren(...[...this.limits].map(([field, limit]) => {
      const ends = [["min", -Infinity], ["max", Infinity]].map(([end, open]) => {
        const name = `${end}.${field.name}`, value = limit[end] === open ? "" : limit[end];
        const input = element("input", { type: "number", step: "any", placeholder: end, name, ariaLabel: `${end} of ${field.name}`, value });
        input.oninput = () => {
          limit[end] = Number.isFinite(input.valueAsNumber) ? input.valueAsNumber : open;
          changed();
        };
        return input;
      });
      const onclick = () => {
        this.limits.delete(field);
        this.listLimits();
        changed();
      };
      const remove = element("button", { onclick, ariaLabel: `Remove the limit on ${field.name}` }, "×");
      return element("div", { className: "limit" }, element("span", {}, field.label), ...ends, remove);
    }));
  }

  // A slider for a scale, or a list for labels, that holds an axis at one value.
  holder(axis) {
    const shown = element("b"), isList = axis.kind === "list", value = this.place.get(axis.name);
    const control = isList
      ? element("select", {}, ...axis.values.map((word, i) => new Option(axis.withUnit(word), i)))
      : element("input", { type: "range", min: 0, max: axis.size - 1, step: 1 });
    const show = () => {
      shown.textContent = isList ? "" : axis.withUnit(axis.at(this.place));
      control.ariaValueText = shown.textContent;
    };
    Object.assign(control, { name: axis.name, ariaLabel: axis.name, value, disabled: axis.size === 1 });
    control.oninput = () => {
      this.place.set(axis.name, Number(control.value));
      show();
      this.draw();
      this.remember(300);
    };
    control.onchange = () => this.remember();
    show();
    return element("label", {}, axis.name, shown, control);
  }

  // Take what the lists or the address say, and mend what does not go together. A new variable keeps the axes if it can.
  choose({ kind, x, along, second }, isNewVariable) {
    const { named, axes, quantities, head } = this.result, variable = named.get(byId("variable").value);
    const axesOf = (field) => axes.filter((axis) => field.dims.includes(axis.name) && axis.size > 1 && !variable.words);
    const own = axesOf(variable), scatter = own.find((axis) => axis.kind === "scatter") ?? own.find((axis) => axis.name === "case");
    const numbers = quantities.filter((other) => other !== variable && !other.words);
    const beside = numbers.filter((other) => other.dims.includes(scatter?.name) && other.dims.every((dim) => variable.dims.includes(dim)));
    // Against another output, the lines run along an axis that the two share.
    const outputs = numbers.filter((other) => other.output && !beside.includes(other)
      && axesOf(other).some((axis) => own.includes(axis)) && axesOf(other).every((axis) => own.includes(axis) || !axis.profile));
    const isOutput = outputs.includes(named.get(x)), drawable = isOutput ? [...new Set([...own, ...axesOf(named.get(x))])] : own;
    const fits = (name) => !name || [...drawable, ...beside, ...outputs].includes(named.get(name));
    const isOtherShape = this.view && own.some((axis) => axis.profile && !this.view.variable.dims.includes(axis.name));
    if (isNewVariable && (isOtherShape || !x || !fits(x) || !fits(second))) [kind, x, second] = variable.view;

    x = offer("x", [...own, ...beside, ...outputs], named.get(x));
    const shared = outputs.includes(x) ? axesOf(x).filter((axis) => own.includes(axis)) : [];
    along = offer("along", shared, named.get(along), this.view?.along) ?? (beside.includes(x) ? scatter : x);
    const isPoints = beside.includes(x) || along?.kind === "scatter";
    const seconds = (isPoints ? beside : shared.length ? drawable : own).filter((field) => field !== x && field !== along);
    // Choosing the second axis as the first swaps the two.
    second = offer("second", [null, ...seconds], [x, along].includes(named.get(second)) ? this.view?.along : named.get(second));
    const canMap = !isPoints && x === along && [along, second].every((axis) => axis?.kind === "scale");
    kind = !x ? "value" : isPoints ? "points" : canMap && kind === "map" ? "map" : "lines";
    byId("second-name").textContent = isPoints ? "Colour" : "Second axis";
    byId("kind").value = kind === "map" ? "map" : "lines";
    byId("kind").parentElement.hidden = !canMap;
    if (kind === "lines" && x.radii) x = named.get(along.radii);
    const limits = [...this.limits].map(([field, ends]) => ({ field, ...ends })).filter(({ min, max }) => min > -Infinity || max < Infinity);
    this.view = { variable, kind, x, along, limits, place: this.place, zoom: this.zoom, [isPoints ? "colour" : "second"]: second };
    if (kind === "lines" && variable.curve && along.name === "flow") Object.assign(this.view, { head, efficiency: named.get("efficiency") });
    this.used = new Set([variable, x, ...limits.map(({ field }) => field)].flatMap((field) => field?.dims ?? []));

    for (const [axis, holder] of this.holders) {
      const isIdle = !this.used.has(axis.name);
      holder.hidden = axis === along || axis === second || (isIdle && axis.profile);
      holder.classList.toggle("idle", isIdle);
      holder.title = isIdle ? `${variable.name} does not depend on ${axis.name}` : "";
    }
    byId("holders").hidden = [...this.holders.values()].every((holder) => holder.hidden);
    this.pointed = null;
    this.draw();
  }

  draw() {
    const { view, place } = this, { variable, along, second } = view, plot = byId("plot");
    const held = this.result.axes.filter((axis) => this.used.has(axis.name) && axis !== along && axis !== second);
    byId("heading").textContent = variable.title;
    byId("about").textContent = variable.about === variable.name ? "" : variable.about;
    byId("held").textContent = held.map((axis) => axis.equation(place)).join(", ");
    byId("tip").hidden = true;
    plot.hidden = !along;
    byId("single").hidden = Boolean(along);
    if (!along) {
      byId("single").textContent = variable.equation(place);
      byId("legend").replaceChildren();
      return this.describe(place, "");
    }
    const figure = (this.figure = figureOf(view)), isFirst = !plot.on;
    if (!isFirst) {
      // Given the configuration again, Plotly may take it for a new one, and redraw without end.
      Plotly.react(plot, figure.traces, figure.layout);
    } else {
      const reset = () => {
        this.zoom.clear();
        this.draw();
        this.remember();
      };
      const modeBarButtons = [["toImage", "zoom2d", "pan2d", { name: "Reset axes", icon: Plotly.Icons.home, click: reset }]];
      const settings = { responsive: true, displaylogo: false, showTips: false, doubleClick: false, modeBarButtons };
      Plotly.newPlot(plot, figure.traces, figure.layout, settings);
      plot.on("plotly_doubleclick", reset);
      plot.on("plotly_relayout", (change) => {
        const moved = ZOOMED.filter((name) => `${name}.range[0]` in change || `${name}.range[1]` in change);
        for (const name of moved) this.zoom.set(name, [...plot.layout[name].range]);
        if (moved.length) this.remember();
      });
      for (const name of ["plotly_hover", "plotly_click"]) plot.on(name, (happening) => this.hover(happening));
      plot.on("plotly_unhover", () => (byId("tip").hidden = true));
    }
    byId("legend").replaceChildren(...figure.legend.map(({ sign, colour, text, wide }) =>
      element("li", { className: wide ? "wide" : "" }, sign ? element("i", { style: `color: ${colour}` }, sign) : "", text)));
    if (this.pointed) return this.describe(placeOf(view, this.pointed), "");
    const hint = "Hover over the plot, or tap it, for another.";
    this.describe(figure.best ?? place, `${figure.best ? "A starred point" : "A point of the plot"}. ${hint}`);
  }

  hover({ points: [point], event }) {
    this.pointed = this.figure.pointOf(point);
    const { variable, x, along, second, colour } = this.view, place = placeOf(this.view, this.pointed), tip = byId("tip");
    const flags = new Set(variable.reasons.filter((reason) => reason.at(place)).map((reason) => reason.flag));
    tip.textContent = [...[...new Set([variable, x, x.output && along, second, colour])].filter(Boolean).map((field) => field.equation(place)), ...flags].join("\n");
    this.describe(place, "");
    if (event?.clientX === undefined) return;
    tip.hidden = false;
    const frame = byId("figure").getBoundingClientRect(), left = event.clientX - frame.left;
    tip.style.left = `${Math.max(left > frame.width / 2 ? left - tip.offsetWidth - 14 : left + 14, 0)}px`;
    tip.style.top = `${event.clientY - frame.top + 14}px`;
  }

  // The inputs, the outputs and the flags of one point.
  describe(place, hint) {
    const { axes, quantities, named } = this.result, { variable } = this.view;
    const hasOneValue = (field) => field.dims.every((dim) => !named.get(dim).profile || variable.dims.includes(dim));
    const shown = [...axes, ...quantities].filter(hasOneValue), outputs = shown.filter((field) => field.output);
    const row = (field) => {
      const made = element("tr", { title: field.about ?? "" }, element("th", {}, field.name), element("td", {}, field.withUnit(field.at(place))));
      made.classList.toggle("drawn", field === variable);
      made.classList.toggle("flagged", Boolean(field.reasons?.some((reason) => reason.at(place))));
      return made;
    };
    const inputs = shown.filter((field) => !field.output && !field.radii);
    byId("inputs").hidden = !inputs.length;
    byId("inputs").tBodies[0].replaceChildren(...inputs.map(row));
    byId("outputs").tBodies[0].replaceChildren(...[variable, ...outputs.filter((output) => output !== variable)].map(row));
    const words = (field) => field.reasons.filter((reason) => reason.at(place)).map(({ flag, cause }) => `${flag}: ${cause}`);
    const own = new Set(words(variable)), others = new Set(outputs.flatMap(words).filter((text) => !own.has(text)));
    byId("flags").replaceChildren(
      ...(own.size ? [...own].map((text) => element("li", {}, text)) : [element("li", { className: "clear" }, `No flag bears on ${variable.name}.`)]),
      ...this.view.limits.filter((limit) => !meets(limit, limit.field.at(place))).map((limit) => element("li", {}, `Fails ${limitText(limit)}.`)),
      ...[...others].map((text) => element("li", {}, `Of other outputs, ${text}`)),
    );
    Object.assign(byId("hint"), { textContent: hint, hidden: !hint });
  }
}

byId("heading").textContent = "Loading…";
readResult(byId("data").textContent)
  .then((result) => {
    const explorer = new Explorer(result);
    // The first redrawings take twice as long as later ones, so they are done before a slider needs them.
    for (let i = 0; i < 4 && explorer.view.kind === "map"; i++) explorer.draw();
    document.body.dataset.ready = "true";
  })
  .catch((error) => {
    byId("heading").textContent = `This browser cannot draw the page (${error.message}). Try a newer one.`;
    throw error;
  });
