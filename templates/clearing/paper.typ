#let paper = json(bytes(sys.inputs.paper))
#let ink = rgb("#1e3a8a")
#let quiet = luma(90)
#let wide = paper.sheets.any(sheet => sheet.columns.len() > 4)

#set document(title: paper.title, author: paper.house, date: none)
#set text(size: if wide { 9.5pt } else { 11pt }, number-width: "tabular", ligatures: false, hyphenate: false)
#set page(
  paper: "a4",
  flipped: wide,
  margin: (x: 18mm, y: 20mm),
  footer: context text(size: 8pt, fill: quiet)[
    #paper.house, written #paper.written #h(1fr) Page #counter(page).display("1 of 1", both: true)
  ],
)
#show heading: set text(fill: ink)

#text(size: 12pt, weight: "bold", fill: quiet, paper.house)
#heading(level: 1, paper.title)
#line(length: 100%, stroke: ink)
#grid(
  columns: (auto, 1fr),
  column-gutter: 8mm,
  row-gutter: 2.5mm,
  ..paper.facts.map(fact => (text(fill: quiet, fact.at(0)), fact.at(1))).flatten(),
)
#if paper.lead != "" { block(width: 100%, inset: 4mm, fill: luma(240), strong(paper.lead)) }

#for sheet in paper.sheets {
  heading(level: 2, sheet.title)
  if sheet.rows.len() == 0 { text(fill: quiet)[None.] } else {
    table(
      columns: (1fr,) + (auto,) * (sheet.columns.len() - 1),
      align: sheet.amounts.map(is-amount => if is-amount { right } else { left }),
      stroke: (_, y) => (bottom: if y == 0 { 0.7pt + ink } else { 0.3pt + luma(200) }),
      table.header(..sheet.columns.map(name => text(fill: quiet, name))),
      ..sheet.rows.flatten(),
      ..sheet.total.map(strong),
    )
  }
}

#for note in paper.notes { par(note) }
