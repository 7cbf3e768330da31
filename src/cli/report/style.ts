/** The page's policy allows this sheet by its hash and no other style, so elements cannot have a `style` attribute. */
export const STYLE = `
:root {
  --page: #f6f7f9; --card: #fff; --well: #f6f7f9; --line: #e1e5ea; --text: #18212c; --soft: #5a6676; --link: #0b62b8;
  --bad: #b3261e; --bad-well: #fdeceb; --good: #14713d; --warn: #855600; --warn-well: #fff5dc; --mark: #e5effb;
  --c0: #2a72c9; --c1: #e58a1f; --c2: #1b9e8a; --c3: #9061c9; --c4: #d6567f; --other: #7d8896; --lines: #aab6c5;
  --mono: ui-monospace, SFMono-Regular, Menlo, Consolas, "Liberation Mono", monospace;
}
@media screen and (prefers-color-scheme: dark) {
  :root {
    --page: #0f141a; --card: #171e27; --well: #111820; --line: #2a3440; --text: #e4e9ef; --soft: #98a5b5; --link: #7db8f7;
    --bad: #ff9d94; --bad-well: #3b2022; --good: #6fd39a; --warn: #f0c568; --warn-well: #322914; --mark: #1c3149;
    --c0: #5a9ff0; --c1: #f0a447; --c2: #3cc2ac; --c3: #b18ae8; --c4: #ec7fa3; --other: #8794a4; --lines: #56667a;
  }
}
* { box-sizing: border-box; }
body {
  max-width: 1080px; margin: 0 auto; padding: 40px 24px; background: var(--page); color: var(--text);
  font: 15px/1.5 system-ui, -apple-system, "Segoe UI", "Liberation Sans", sans-serif; overflow-wrap: anywhere;
  -webkit-text-size-adjust: 100%; -webkit-print-color-adjust: exact; print-color-adjust: exact;
}
h1, h2, h3, p, dl, dd, figure, ol, ul { margin: 0; }
h1 { margin: 6px 0 14px; font-size: 32px; line-height: 1.2; letter-spacing: -.02em; }
h2 { font-size: 20px; letter-spacing: -.01em; }
a { color: var(--link); text-decoration: none; }
a:hover { text-decoration: underline; }
small { color: var(--soft); font-size: 13px; font-weight: 400; }
code { font: 12.5px/1.6 var(--mono); white-space: pre-wrap; unicode-bidi: isolate; }
section { margin-top: 44px; scroll-margin-top: 16px; }
section > .card { margin-top: 12px; }
.brand { color: var(--link); font-weight: 700; }
.brand span { margin-left: 6px; padding-left: 10px; border-left: 1px solid var(--line); color: var(--soft); font-weight: 400; }
.lead, footer { color: var(--soft); font-size: 14px; }
.card { background: var(--card); border: 1px solid var(--line); border-radius: 10px; }
.empty { padding: 16px; color: var(--soft); }
.particulars { display: grid; grid-template-columns: max-content 1fr; gap: 2px 16px; font-size: 14px; }
.particulars dt { color: var(--soft); }
aside.card { margin-top: 24px; padding: 12px 16px; background: var(--warn-well); border-color: transparent; font-size: 14px; }
aside b { color: var(--warn); }
aside ul { padding-left: 18px; }
.figures { display: grid; grid-template-columns: repeat(4, 1fr); gap: 12px; margin-top: 24px; }
section .figures { margin-top: 12px; }
.figures div { padding: 14px 16px; }
.figures dt { font-size: 14px; font-weight: 600; }
.figures b { display: block; font-size: 30px; line-height: 1.3; letter-spacing: -.02em; }
.figures span { display: block; color: var(--soft); font-size: 13px; line-height: 1.35; }
.newly_banned b { color: var(--bad); } .no_longer_banned b { color: var(--good); } .changed b { color: var(--warn); }
nav { display: flex; flex-wrap: wrap; gap: 4px 18px; margin-top: 20px; font-size: 14px; }
nav a { padding: 2px 0; }
footer { margin-top: 44px; padding-top: 16px; border-top: 1px solid var(--line); font-size: 13px; }
footer p + p { margin-top: 8px; }

table { width: 100%; border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums; }
th, td { padding: 9px 16px; text-align: left; vertical-align: baseline; }
th { color: var(--soft); font-size: 12.5px; font-weight: 600; white-space: nowrap; }
td { border-top: 1px solid var(--line); }
td.key > small, td > code { display: block; }
td.key { min-width: 13em; }
td.key:has(~ .wide) { width: 13em; }
td.key > a, td.key > .tag { font-size: 14px; font-weight: 600; }
.number { width: 1%; text-align: right; white-space: nowrap; }
.time { width: 1%; white-space: nowrap; }
td:has(> .badge), td:has(> .portion) { width: 1%; }
.tags { display: flex; flex-wrap: wrap; gap: 2px 14px; }
.tag { font-size: 13px; }
.tag i { display: inline-block; width: 9px; height: 9px; margin-right: 6px; border-radius: 2px; background: var(--c); }
.badge { padding: 2px 9px; border-radius: 10px; background: var(--well); color: var(--soft); font-size: 12.5px; font-weight: 600; white-space: nowrap; }
.badge.enforced { background: var(--bad-well); color: var(--bad); }
.badge.simulated { background: var(--warn-well); color: var(--warn); }
.portion, .level { display: inline-flex; align-items: baseline; gap: 10px; color: var(--soft); white-space: nowrap; }
.share { flex: none; width: 110px; }
.example { margin-top: 2px; color: var(--soft); font-size: 12px; }
var { padding: 1px 4px; border-radius: 4px; background: var(--mark); color: var(--link); font-style: normal; white-space: nowrap; }

.c0 { --c: var(--c0); } .c1 { --c: var(--c1); } .c2 { --c: var(--c2); } .c3 { --c: var(--c3); } .c4 { --c: var(--c4); }
.c-other { --c: var(--other); } .lines { --c: var(--lines); } .track { --c: var(--line); } .full { --c: var(--bad); }
rect { fill: var(--c); }
figure.card { padding: 14px 24px 16px 52px; }
figcaption:not(:empty) { margin-top: 10px; }
.timeline { display: block; width: 100%; overflow: visible; }
.timeline line { stroke: var(--line); }
.timeline text { fill: var(--soft); font-size: 12px; }
.timeline .plot { fill: var(--text); font-weight: 600; }
.bin:hover { opacity: .7; }

details + details { border-top: 1px solid var(--line); }
summary { padding: 10px 16px; cursor: pointer; font-size: 14px; }
summary::marker { color: var(--soft); }
summary b { margin: 0 10px 0 4px; }
details > div { scroll-margin-top: 56px; }
article { padding: 4px 16px 18px; }
h3 { display: flex; flex-wrap: wrap; align-items: baseline; gap: 4px 10px; font-size: 14px; }
.log { margin: 8px 0 6px; padding: 8px 12px; border: 1px solid var(--line); border-radius: 8px; background: var(--well); list-style: none; }
.log li { display: flex; justify-content: space-between; align-items: baseline; gap: 0 16px; padding: 1px 0; }
.log code { padding-left: 2ch; text-indent: -2ch; font-size: 12px; }
.level { flex: none; min-width: 118px; gap: 8px; font-size: 12px; }
.level .share { width: 48px; }

@media screen and (max-width: 760px) {
  body { padding: 24px 14px; }
  h1 { font-size: 25px; }
  section { margin-top: 32px; }
  .figures { grid-template-columns: 1fr 1fr; gap: 10px; }
  .figures div { padding: 12px; }
  .figures dt { font-size: 13px; }
  .figures b { font-size: 24px; }
  figure.card { padding: 12px 14px 14px 42px; }
  .minor { display: none; }
  table, tbody { display: block; }
  thead { position: absolute; width: 1px; height: 1px; overflow: hidden; clip-path: inset(50%); }
  tr { display: flex; flex-wrap: wrap; align-items: baseline; gap: 4px 14px; padding: 12px 14px; }
  tr + tr { border-top: 1px solid var(--line); }
  table tr td[class][data-title] { width: auto; padding: 0; border: 0; text-align: left; }
  td.key, td.wide { flex-basis: 100%; }
  td:not(.key, .wide)::before { content: attr(data-title) " "; color: var(--soft); font-size: 13px; }
  td:has(> .portion)::before { display: none; }
  .log li { flex-direction: column; }
  .log li + li { margin-top: 6px; }
}
@page { margin: 14mm; }
@media print {
  :root { color-scheme: light; }
  body { max-width: none; padding: 0; background: #fff; zoom: .8; }
  nav { display: none; }
  a { color: inherit; }
  h2, .lead, summary { break-after: avoid; }
  tr, article, figure, .figures { break-inside: avoid; }
  summary { list-style: none; }
  details::details-content { content-visibility: visible; }
}
`;
