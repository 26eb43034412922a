// Draws each canvas that has data-chart, with the Chart.js that the theme loads.
(() => {
  const short = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });
  const exact = (text) => text.replace(/\B(?=(\d{3})+\.)/g, ",");

  function draw(canvas) {
    const { kind, description, labels, series } = JSON.parse(canvas.dataset.chart);
    const colour = (name) => getComputedStyle(canvas).getPropertyValue(`--${name}`).trim();
    const line = (name, more) => ({ borderColor: colour(name), backgroundColor: colour(name), pointRadius: 0, ...more });
    const styles = {
      main: line("chart-main", { borderWidth: kind === "line" ? 2 : 0 }),
      beside: line("chart-beside", { borderWidth: 0 }),
      size: line("good", { borderWidth: 2, stepped: true }),
      floor: line("quiet", { borderWidth: 1, borderDash: [2, 3] }),
      cap: line("bad", { borderWidth: 1, borderDash: [8, 4] }),
      peak: line("warn", { pointRadius: 7, pointStyle: "rectRot", showLine: false, order: -1 }),
    };
    const ticks = { color: colour("quiet") };
    const amounts = {
      beginAtZero: true,
      grid: { color: colour("line") },
      ticks: { ...ticks, callback: (value) => short.format(value) },
      title: { display: kind === "line", text: "EUR", color: colour("quiet") },
    };
    const names = { grid: { display: false }, ticks: { ...ticks, maxRotation: 0, autoSkip: kind === "line", autoSkipPadding: 24 } };
    Chart.getChart(canvas)?.destroy();
    new Chart(canvas, {
      type: kind,
      data: {
        labels,
        datasets: series.map((each) => ({
          label: each.label,
          data: each.amounts.map((text) => (text === null ? null : Number(text))),
          ...styles[each.style],
        })),
      },
      options: {
        animation: false,
        maintainAspectRatio: false,
        indexAxis: kind === "line" ? "x" : "y",
        interaction: { mode: "index", intersect: false, axis: kind === "line" ? "x" : "y" },
        scales: kind === "line" ? { x: names, y: amounts } : { x: amounts, y: names },
        plugins: {
          subtitle: { display: description.includes("the largest"), text: description, color: colour("quiet") },
          legend: { labels: { color: colour("strong"), boxWidth: 14, boxHeight: 6 } },
          tooltip: {
            filter: (item) => item.raw !== null,
            callbacks: { label: (item) => `${item.dataset.label}: EUR ${exact(series[item.datasetIndex].amounts[item.dataIndex])}` },
          },
        },
      },
    });
  }

  const drawAll = () => document.querySelectorAll("canvas[data-chart]").forEach(draw);
  addEventListener("load", () => {
    drawAll();
    new MutationObserver(drawAll).observe(document.documentElement, { attributeFilter: ["class"] });
  });
})();
