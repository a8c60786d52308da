// The ground on the map: shaded relief, with contours.
"use strict";

const RELIEF_PIXELS = 2000; // along its longer side
const MOST_CONTOURS = 14;

// Marching squares: in each square of four cells, joins the places where the level crosses its sides.
function traceContour(pen, grid, level, scale) {
  const CORNERS = [[0, 0], [0, 1], [1, 1], [1, 0]];
  for (let row = 0; row + 1 < grid.rows; row++) {
    for (let column = 0; column + 1 < grid.columns; column++) {
      const zs = CORNERS.map(([down, across]) => gridValue(grid, row + down, column + across));
      if (zs.includes(null)) continue;
      let crossings = 0;
      CORNERS.forEach(([down, across], i) => {
        const next = (i + 1) % CORNERS.length;
        if (zs[i] > level === zs[next] > level) return;
        const share = (level - zs[i]) / (zs[next] - zs[i]);
        const x = scale * (column + 0.5 + across + share * (CORNERS[next][1] - across));
        const y = scale * (row + 0.5 + down + share * (CORNERS[next][0] - down));
        if (crossings++ % 2) pen.lineTo(x, y);
        else pen.moveTo(x, y);
      });
    }
  }
}

const [LOWEST_Z, HIGHEST_Z] = DATA.relief ? quantilesOf(DATA.relief.values, [0, 1]) : [0, 0];
const CONTOUR_STEP_M = roundUp(Math.max(1, (HIGHEST_Z - LOWEST_Z) / MOST_CONTOURS));

// Lit from the north-west, and darker where it is higher. The steepest slopes set the contrast.
function shadedRelief() {
  const grid = DATA.relief;
  const riseTowardsLight = (row, column) => {
    const own = gridValue(grid, row, column);
    return (gridValue(grid, row - 1, column - 1) ?? own) - (gridValue(grid, row + 1, column + 1) ?? own);
  };
  const rises = grid.values.map((z, i) => (z === null ? null : Math.abs(riseTowardsLight(Math.floor(i / grid.columns), i % grid.columns))));
  const [steep] = quantilesOf(rises, [0.98]);
  return gridCanvas(grid, 0.04, (row, column) => {
    const shadow = clamp(riseTowardsLight(row, column) / Math.max(steep, 1), -1, 1);
    const height = (gridValue(grid, row, column) - LOWEST_Z) / Math.max(HIGHEST_Z - LOWEST_Z, 10);
    return [70, 66, 60, clamp(0.1 + 0.2 * shadow + 0.12 * height, 0, 1)];
  });
}

function reliefLayer() {
  const grid = DATA.relief;
  const scale = RELIEF_PIXELS / Math.max(grid.rows, grid.columns);
  const canvas = Object.assign(document.createElement("canvas"), { width: scale * grid.columns, height: scale * grid.rows });
  const pen = Object.assign(canvas.getContext("2d"), { strokeStyle: "#46423c38", lineWidth: 1.3 });
  pen.drawImage(shadedRelief(), 0, 0, canvas.width, canvas.height);
  const lowestAltitude = CONTOUR_STEP_M * Math.ceil((LOWEST_Z + grid.origin_elevation_m) / CONTOUR_STEP_M);
  for (let z = lowestAltitude - grid.origin_elevation_m; z < HIGHEST_Z; z += CONTOUR_STEP_M) traceContour(pen, grid, z, scale);
  pen.stroke();
  return groundLayer(canvas, grid);
}
