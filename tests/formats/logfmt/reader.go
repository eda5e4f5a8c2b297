// Reads logfmt with go-logfmt, and writes each line's pairs as a JSON array.
package main

import (
	"encoding/json"
	"log"
	"os"

	"github.com/go-logfmt/logfmt"
)

func main() {
	decoder := logfmt.NewDecoder(os.Stdin)
	for decoder.ScanRecord() {
		pairs := [][2]string{}
		for decoder.ScanKeyval() {
			pairs = append(pairs, [2]string{string(decoder.Key()), string(decoder.Value())})
		}
		json.NewEncoder(os.Stdout).Encode(pairs)
	}
	if err := decoder.Err(); err != nil {
		log.Fatal(err)
	}
}
