package node

import (
	"errors"
	"sync"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/internal/secretfile"
)

// reloader is what Reload needs of the Config.
type reloader struct {
	// mutex keeps an older reading from being put in force after a newer one.
	mutex                    sync.Mutex
	secretFile, passwordFile string
	log                      *eventLog
}

// Reload reads the secret, the password and the certificates again, as SIGHUP has
// "hashmask node" do. They apply to new logins and handshakes, and open connections stay.
// A file that is unreadable or unfit keeps its old value, and the others still take
// effect. The error, which is also logged, gives the causes.
func (n *Node) Reload() error {
	r := &n.reloader
	r.mutex.Lock()
	defer r.mutex.Unlock()
	secret, secretErr := readSecretAgain("--secret-file", r.secretFile)
	password, passwordErr := readSecretAgain("--password-file", r.passwordFile)
	warnAboutSpaces(secret, password, r.log)
	var refusal error
	n.loop.Do(func(now drive.Time) { refusal = n.machine.ReplaceCredentials(now, secret, password) })
	var certsErr error
	if n.certs != nil {
		_, certsErr = n.certs.Reload(r.log.logger)
	}
	err := errors.Join(secretErr, passwordErr, refusal, certsErr)
	if err != nil {
		r.log.warn("credentials read again, but some are unfit: keeping the old ones of those", "cause", err.Error())
	} else {
		r.log.info("credentials read again")
	}
	return err
}

func readSecretAgain(flag, path string) (string, error) {
	if err := secretfile.CheckRereadable(flag, path); err != nil {
		return "", err
	}
	return readSecret(flag, path)
}
