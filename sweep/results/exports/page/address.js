// The view as the end of the page's address, such as #variable=efficiency&x=gap&at.rpm=9000&max.npsh_required=2.
// A link may come from anyone, so its text only picks among what the result holds, or is read as a number.
"use strict";

const LISTS = ["variable", "x", "along", "second", "kind"];

function addressOf(lists, { result, place, limits, zoom }) {
  const entries = [
    ...Object.entries(lists).filter(([, name]) => name),
    ...result.axes.map((axis) => [`at.${axis.name}`, axis.at(place)]),
    ...[...limits].flatMap(([field, ends]) =>
      Object.entries(ends).filter(([, end]) => Number.isFinite(end)).map(([which, end]) => [`${which}.${field.name}`, end])),
    ...[...zoom].map(([name, range]) => [`zoom.${name}`, range.join("_")]),
  ];
  return `#${new URLSearchParams(entries)}`;
}

function readAddress(hash, { axes }, limitable) {
  const given = new URLSearchParams(hash.slice(1));
  const number = (text, otherwise) => (text?.trim() && Number.isFinite(Number(text)) ? Number(text) : otherwise);
  const place = axes.map(({ name, values }) => {
    const found = values.findIndex((value) => String(value) === given.get(`at.${name}`));
    return [name, found < 0 ? (values.length - 1) >> 1 : found];
  });
  const limits = limitable.map((field) =>
    [field, { min: number(given.get(`min.${field.name}`), -Infinity), max: number(given.get(`max.${field.name}`), Infinity) }]);
  const zoom = ZOOMED.map((name) => [name, (given.get(`zoom.${name}`) ?? "").split("_").map((end) => number(end, NaN))]);
  return {
    lists: Object.fromEntries(LISTS.map((id) => [id, given.get(id) ?? ""])),
    place: new Map(place),
    limits: new Map(limits.filter(([, { min, max }]) => min > -Infinity || max < Infinity)),
    zoom: new Map(zoom.filter(([, range]) => range.length === 2 && Math.abs(range[1] - range[0]) > 0)),
  };
}
