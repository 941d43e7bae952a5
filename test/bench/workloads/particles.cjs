// Moves each of 100,000 objects again and again, so that most steps write a property.

const particles = Array.from({ length: 100_000 }, (_, i) => ({ x: i, y: 0, dx: 1, dy: 2 }));
for (let round = 0; round < Number(process.argv[2]); round++) {
  for (const particle of particles) {
    particle.x += particle.dx;
    particle.y += particle.dy;
    if (particle.x % 25 === 0) {
      particle.dy = -particle.dy;
    }
  }
}
console.log(particles[7].y);
