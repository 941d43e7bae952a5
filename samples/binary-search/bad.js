// Looks up version numbers in a sorted list.

function search(sorted, wanted) {
  let low = 0;
  let high = sorted.length - 1;
  while (low <= high) {
    const middle = (low + high) >> 1;
    if (sorted[middle] === wanted) {
      return middle;
    }
    if (sorted[middle] < wanted) {
      low = middle + 1;
    } else {
      high = middle - 1;
    }
  }
  return -1;
}

function supportedVersions(releases) {
  const versions = releases.map((release) => release.major);
  versions.sort();
  return versions;
}

const releases = [{ major: 20 }, { major: 8 }, { major: 22 }, { major: 12 }, { major: 6 }];
const versions = supportedVersions(releases);
for (const wanted of [20, 8, 7]) {
  const found = search(versions, wanted) >= 0;
  console.log(`version ${wanted}: ${found ? 'supported' : 'not supported'}`);
}
