package rig

import (
	"archive/zip"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
)

// Release is the released commit. The Makefile names it too, for apidiff.
const Release = "490be025a45754feee245ab4cda231cf9ae28163"

// ReleaseTree returns a folder with the sources of the release, from the history of the
// repository at root. It is kept between runs, since Go's build cache goes by a
// package's path. If the user has no cache, it is made in scratch.
func ReleaseTree(root, scratch string) (string, error) {
	cache, err := os.UserCacheDir()
	if cache = filepath.Join(cache, "hashmask"); err != nil || os.MkdirAll(cache, 0o700) != nil {
		cache = scratch
	}
	tree := filepath.Join(cache, "release-"+Release)
	if _, err := os.Stat(tree); err == nil {
		return tree, nil
	}
	archive := filepath.Join(scratch, "release.zip")
	if output, err := exec.Command("git", "-C", root, "archive", "--format=zip", "--output", archive, Release).CombinedOutput(); err != nil {
		return "", fmt.Errorf("reading commit %.7s from the repository's history: %w\n%s", Release, err, output)
	}
	draft, err := os.MkdirTemp(cache, "draft")
	if err != nil {
		return "", err
	}
	defer os.RemoveAll(draft)
	if err := Unzip(archive, draft); err != nil {
		return "", err
	}
	if err := os.Rename(draft, tree); err != nil {
		// Another run may have got there first, with the same files.
		if _, missing := os.Stat(tree); missing != nil {
			return "", err
		}
	}
	return tree, nil
}

// Unzip unpacks an archive into a folder.
func Unzip(path, dir string) error {
	archive, err := zip.OpenReader(path)
	if err != nil {
		return err
	}
	return errors.Join(os.CopyFS(dir, archive), archive.Close())
}
