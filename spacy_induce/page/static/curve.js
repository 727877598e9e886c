// The learning curve: for each sentence, the share of heads that were right, and the time spent.

import { svg } from "./dom.js";

const [LEFT, TOP, HIGH, BARS, GAP, WINDOW] = [52, 26, 170, 50, 40, 10];

export const sum = (sentences, name) => sentences.reduce((total, each) => total + each[name], 0);
export const share = (sentences) => sum(sentences, "right") / sum(sentences, "heads");
export const latest = (sentences, end = sentences.length) => sentences.slice(Math.max(0, end - WINDOW), end);

export function drawCurve(sentences, width) {
  const step = (width - LEFT - 10) / Math.max(sentences.length, WINDOW);
  const x = (n) => LEFT + step * (n + 0.5);
  const y = (part) => TOP + HIGH * (1 - part);
  const floor = TOP + HIGH + GAP + BARS;
  const longest = Math.max(1, ...sentences.map((each) => each.seconds));
  const text = (words, left, top, anchor = "start") => svg("text", { x: left, y: top, "text-anchor": anchor }, words);
  const rule = (words, top) => [svg("path", { class: "rule", d: `M${LEFT} ${top}H${width}` }), text(words, LEFT - 6, top + 4, "end")];
  const line = sentences.map((_, n) => `${x(n)},${y(share(latest(sentences, n + 1)))}`);
  const marks = sentences.flatMap((each, n) => {
    const [high, wide] = [(BARS * each.seconds) / longest, Math.min(0.7 * step, 20)];
    const about = `${each.right} of ${each.heads} heads, ${Math.round(each.seconds)} s: ${each.text}`;
    return [
      svg("circle", { cx: x(n), cy: y(share([each])), r: 3.5 }, svg("title", {}, about)),
      svg("rect", { x: x(n) - wide / 2, y: floor - high, width: wide, height: high }),
      (n + 1) % Math.ceil(40 / step) === 0 && text(`${n + 1}`, x(n), floor + 16, "middle"),
    ];
  });
  const title = `Heads right before correction: each sentence, and the last ${WINDOW}`;
  return svg("svg", { width, height: floor + 24, role: "img", "aria-label": `${title}. The table below has the figures.` },
    text(title, LEFT, 12), [0, 0.5, 1].flatMap((part) => rule(`${100 * part}%`, y(part))),
    text("Time spent on each sentence", LEFT, floor - BARS - 8),
    rule("0", floor), rule(`${Math.round(longest)} s`, floor - BARS),
    marks, svg("polyline", { points: line.join(" ") }));
}
