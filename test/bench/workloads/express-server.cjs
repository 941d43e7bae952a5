// A small JSON API. It prints its port, and on request how much it has used.

const express = require('express');

const prices = { tea: 4, jam: 7, oats: 3 };
const app = express();
app.use(express.json());

app.get('/items/:name', (req, res) => {
  const { name } = req.params;
  res.json({ name, price: prices[name], currency: req.query.currency });
});

app.post('/quote/:id', (req, res) => {
  const total = req.body.lines.reduce((sum, line) => sum + prices[line.name] * line.count, 0);
  res.status(201).json({ id: req.params.id, total });
});

const server = app.listen(0, '127.0.0.1', () => process.send(server.address().port));
process.on('message', () =>
  process.send({ cpu: process.cpuUsage(), rss: process.memoryUsage.rss() }),
);
process.on('disconnect', () => process.exit());
