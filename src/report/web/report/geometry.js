// Where sites are, and the ground and buildings between them. A z is an altitude above the ground
// at the scenario's origin.
"use strict";

const DIAGRAM_RADIUS_DEGREES = 0.01;

// A scenario without positions gets a diagram: the fleet on a ring, and the protected outside it.
if (!DATA.placed) {
  const rings = [[FLEET, 1], [SITES.filter((site) => site.protected), 1.35]];
  for (const [sites, size] of rings) {
    sites.forEach((site, i) => {
      const angle = (2 * Math.PI * (i + (site.protected ? 0.4 : 0))) / sites.length;
      const radius = size * DIAGRAM_RADIUS_DEGREES;
      site.path = [[0, radius * Math.sin(angle), -1.6 * radius * Math.cos(angle), 0]];
    });
  }
}

const placeOfFix = ([, lat, lng, z]) => ({ lat, lng, z });

function placeBetween(a, b, share) {
  return { lat: a.lat + share * (b.lat - a.lat), lng: a.lng + share * (b.lng - a.lng), z: a.z + share * (b.z - a.z) };
}

// A lost node stays where it was at the replan.
function placeAt({ path, lost }, wanted) {
  const time = lost ? Math.min(wanted, FIRST_S) : wanted;
  if (path.length === 1) return placeOfFix(path[0]);
  const i = clamp(lastBegun(path, (fix) => fix[0], time), 0, path.length - 2);
  const share = (time - path[i][0]) / (path[i + 1][0] - path[i][0] || 1);
  return placeBetween(placeOfFix(path[i]), placeOfFix(path[i + 1]), share);
}

function placesBetween(site, start, end) {
  const fixes = site.path.filter(([time]) => time > start && time < end);
  return [placeAt(site, start), ...fixes.map(placeOfFix), placeAt(site, end)];
}

function groundDistance(a, b) {
  const [north, east] = DATA.metres_per_degree;
  return Math.hypot(north * (b.lat - a.lat), east * (b.lng - a.lng));
}

function linkDistance({ from, to }, time) {
  const [a, b] = [placeAt(from, time), placeAt(to, time)];
  return Math.hypot(groundDistance(a, b), b.z - a.z);
}

// Null beyond the terrain. Rows and columns past the edge count as those on it.
function gridValue({ values, rows, columns }, row, column) {
  return values[clamp(row, 0, rows - 1) * columns + clamp(column, 0, columns - 1)];
}

// Bilinear between the cells that have a value.
function groundAt({ lat, lng }) {
  if (!DATA.relief) return 0;
  const { area: [[south, west], [north, east]], rows, columns } = DATA.relief;
  const y = (rows * (north - lat)) / (north - south) - 0.5;
  const x = (columns * (lng - west)) / (east - west) - 0.5;
  let [total, weights] = [0, 0];
  for (const row of [Math.floor(y), Math.floor(y) + 1]) {
    for (const column of [Math.floor(x), Math.floor(x) + 1]) {
      const z = gridValue(DATA.relief, row, column);
      const weight = (1 - Math.abs(y - row)) * (1 - Math.abs(x - column));
      if (z === null) continue;
      total += weight * z;
      weights += weight;
    }
  }
  return weights ? total / weights : 0;
}

const heightAboveGround = (site, place) => site.height_m ?? Math.max(0, place.z - groundAt(place));

const BUILDINGS = (DATA.buildings ?? []).map(([foot, roof, ...corners]) => (
  { foot, roof, corners, lats: extent(corners.map(([lat]) => lat)), lngs: extent(corners.map(([, lng]) => lng)) }));

// Where the endless line through `a` and `b` crosses an outline, in shares of the way from `a`.
function wallCrossings(corners, a, b) {
  const [north, east] = [b.lat - a.lat, b.lng - a.lng];
  const side = ([lat, lng]) => (lat - a.lat) * east - (lng - a.lng) * north;
  const along = ([lat, lng]) => ((lat - a.lat) * north + (lng - a.lng) * east) / (north * north + east * east);
  const shares = [];
  corners.forEach((corner, i) => {
    const next = corners[(i + 1) % corners.length];
    if (side(corner) > 0 === side(next) > 0) return;
    shares.push(along(corner) + ((along(next) - along(corner)) * side(corner)) / (side(corner) - side(next)));
  });
  return shares.sort((p, q) => p - q);
}

// The buildings under the line from `a` to `b`, each with the shares at which it enters and leaves.
function buildingsBetween(a, b) {
  const overlaps = ([low, high], p, q) => high >= Math.min(p, q) && low <= Math.max(p, q);
  const slices = [];
  for (const { foot, roof, corners, lats, lngs } of BUILDINGS) {
    if (!overlaps(lats, a.lat, b.lat) || !overlaps(lngs, a.lng, b.lng)) continue;
    const shares = wallCrossings(corners, a, b);
    for (let i = 0; i + 1 < shares.length; i += 2) {
      const [enters, leaves] = [Math.max(0, shares[i]), Math.min(1, shares[i + 1])];
      if (enters < leaves) slices.push({ foot, roof, enters, leaves });
    }
  }
  return slices;
}
