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
    this.result = result;
    this.place = new Map(result.axes.map((axis) => [axis.name, (axis.size - 1) >> 1]));
    this.holders = new Map(result.axes.map((axis) => [axis, this.holder(axis)]));
    byId("holders").append(...this.holders.values());
    document.querySelector("main").classList.toggle("single", !result.axes.length);
    const outputs = result.quantities.filter((quantity) => quantity.output);
    offer("variable", outputs.filter((output) => !output.words || output === result.first), result.first);
    byId("variable").onchange = () => this.choose(true);
    for (const id of ["x", "second", "kind"]) byId(id).onchange = () => this.choose(false);
    NARROW.onchange = () => this.draw();
    this.choose(true);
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
    };
    show();
    return element("label", {}, axis.name, shown, control);
  }

  // Read the lists, and mend what does not go together. A new variable keeps the axes if it can.
  choose(isNewVariable) {
    const { named, axes, quantities } = this.result, variable = named.get(byId("variable").value);
    const own = axes.filter((axis) => variable.dims.includes(axis.name) && axis.size > 1 && !variable.words);
    const scatter = own.find((axis) => axis.kind === "scatter") ?? own.find((axis) => axis.name === "case");
    const beside = quantities.filter((other) => other !== variable && !other.words
      && other.dims.includes(scatter?.name) && other.dims.every((dim) => variable.dims.includes(dim)));
    let [kind, x, second] = ["kind", "x", "second"].map((id) => byId(id).value);
    const fits = (name) => !name || [...own, ...beside].includes(named.get(name));
    const isOtherShape = !this.view || own.some((axis) => axis.profile && !this.view.variable.dims.includes(axis.name));
    if (isNewVariable && (isOtherShape || !x || !fits(x) || !fits(second))) [kind, x, second] = variable.view;

    x = offer("x", [...own, ...beside], named.get(x));
    const along = beside.includes(x) ? scatter : x, isPoints = beside.includes(x) || along?.kind === "scatter";
    const seconds = (isPoints ? beside : own).filter((field) => field !== x);
    // Choosing the second axis as the first swaps the two.
    second = offer("second", [null, ...seconds], named.get(second) === x ? this.view?.x : named.get(second));
    const canMap = !isPoints && [along, second].every((axis) => axis?.kind === "scale");
    kind = !x ? "value" : isPoints ? "points" : canMap && kind === "map" ? "map" : "lines";
    byId("second-name").textContent = isPoints ? "Colour" : "Second axis";
    byId("kind").value = kind === "map" ? "map" : "lines";
    byId("kind").parentElement.hidden = !canMap;
    if (kind === "lines" && along.radii) x = named.get(along.radii);
    this.view = { variable, kind, x, along, place: this.place, [isPoints ? "colour" : "second"]: second };

    for (const [axis, holder] of this.holders) {
      const isIdle = !variable.dims.includes(axis.name);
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
    const held = this.result.axes.filter((axis) => variable.dims.includes(axis.name) && axis !== along && axis !== second);
    byId("heading").textContent = variable.about;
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
      const modeBarButtons = [["toImage", "zoom2d", "pan2d", "resetScale2d"]];
      Plotly.newPlot(plot, figure.traces, figure.layout, { responsive: true, displaylogo: false, showTips: false, modeBarButtons });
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
    const { variable, x, second, colour } = this.view, place = placeOf(this.view, this.pointed), tip = byId("tip");
    const flags = new Set(variable.reasons.filter((reason) => reason.at(place)).map((reason) => reason.flag));
    tip.textContent = [...[variable, x, second, colour].filter(Boolean).map((field) => field.equation(place)), ...flags].join("\n");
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
