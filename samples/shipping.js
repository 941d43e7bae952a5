// Crashes far from its bug. Try: rtrace why --at error

const ZONES = { domestic: { base: 4, perKilo: 1.5 }, europe: { base: 9, perKilo: 3 } };
const COUNTRIES = { GB: 'domestic', FR: 'europe', DE: 'Europe' };

function findZone(country) {
  const name = COUNTRIES[country];
  const zone = ZONES[name];
  return zone;
}

function createParcel(order, zone) {
  const parcel = { id: order.id, kilos: order.kilos };
  parcel.zone = zone;
  return parcel;
}

function prepare(order) {
  const destination = findZone(order.country);
  return createParcel(order, destination);
}

function postage(parcel) {
  const rates = parcel.zone;
  return rates.base + rates.perKilo * parcel.kilos;
}

const orders = [
  { id: 101, country: 'GB', kilos: 2 },
  { id: 102, country: 'DE', kilos: 1 },
  { id: 103, country: 'FR', kilos: 4 },
];
const parcels = orders.map(prepare);
for (const parcel of parcels) {
  console.log(`parcel ${parcel.id}: ${postage(parcel)}`);
}
