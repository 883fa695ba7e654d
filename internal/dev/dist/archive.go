package main

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	_ "embed"
	"errors"
	"time"
)

//go:embed hashmask.service
var unit []byte

type file struct {
	name string
	mode int64
	data []byte
}

// archive packs files into one folder, with nothing of the machine or the day in it.
func archive(folder string, files []file) ([]byte, error) {
	var packed bytes.Buffer
	compressor := gzip.NewWriter(&packed)
	w := tar.NewWriter(compressor)
	for _, f := range files {
		header := &tar.Header{
			Name: folder + "/" + f.name, Mode: f.mode, Size: int64(len(f.data)), ModTime: time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC),
		}
		if err := w.WriteHeader(header); err != nil {
			return nil, err
		}
		if _, err := w.Write(f.data); err != nil {
			return nil, err
		}
	}
	err := errors.Join(w.Close(), compressor.Close())
	return packed.Bytes(), err
}
