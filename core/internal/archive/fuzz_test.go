package archive

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// FuzzMessages checks that what is accepted as a backup's or a restore's message is encoded as it came.
func FuzzMessages(f *testing.F) {
	for _, action := range []Action{PutString, PutHash, SetField, DeleteField, Retime, Delete} {
		change := Change{Action: action, Key: []byte("k"), Field: []byte("f"), Value: []byte("v"), Expiry: time.Second}
		f.Add((&Batch{Leaf: change.Leaf(), Changes: change.Append(nil)}).Append(nil))
		f.Add((&Part{Mask: 0xF, Changes: change.Append(nil)}).Append(nil))
	}
	f.Add((&Pull{Backup: 1, Mask: 0xFF, Bucket: 7}).Append(nil))
	f.Fuzz(func(t *testing.T, data []byte) {
		if pull, err := ParsePull(data); err == nil {
			require.Equal(t, data, pull.Append(nil))
		}
		if batch, err := ParseBatch(data); err == nil {
			require.Equal(t, data, batch.Append(nil))
		}
		if part, err := ParsePart(data); err == nil {
			require.Equal(t, data, part.Append(nil))
			_ = Each(part.Changes, func(c *Change) error {
				var again Change
				_, err := again.Read(c.Append(nil))
				require.NoError(t, err)
				require.Equal(t, c.Leaf(), again.Leaf())
				return nil
			})
		}
	})
}
