// Runs kinesalite on loopback, which its own command cannot do, and prints the port.

const server = require("kinesalite")({ createStreamMs: 0 });
server.listen(0, "127.0.0.1", () => console.log(server.address().port));
