package dashboard

import (
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/internal/view"
)

const first, second = "000000000000000a", "000000000000000b"

func TestTheSceneFollowsTheStatus(t *testing.T) {
	status := &admin.Status{
		Self: second, Copies: 2,
		Members: []admin.Member{
			{ID: first, Role: "data", State: "active", Health: "down"},
			{ID: second, Role: "data", State: "active", Health: "up", Cut: []string{first}},
		},
		Buckets: []admin.Bucket{{Primary: first, Backups: []string{second}}, {Primary: second, Incoming: first}},
	}
	var d dashboard
	s := d.describe(status, nil, time.UnixMilli(5))
	assert.Equal(t, []int{0}, s.Unavailable)
	assert.Equal(t, sample{Time: 5, Unavailable: 1, Short: 1}, s.Sample)
	assert.Equal(t, []view.Link{{From: "n2", To: "n1", Cut: true}}, s.Links)
	assert.Equal(t, []view.Move{{Bucket: 1, Incoming: 0, Successor: -1, Outgoing: -1}}, s.Map.Moves)

	status.Members, status.Buckets = status.Members[1:], nil
	s = d.describe(status, []Event{{Event: drive.Event{Name: "member removed", Attrs: []any{"member", first}}}}, time.Now())
	assert.Equal(t, "n2", s.Nodes[0].Name, "a member keeps its name")
	assert.Equal(t, "The map forgets n1.", s.Log[0].Text)
}

func TestItOnlyAnswersQuestions(t *testing.T) {
	handler := New(Source{Status: func() *admin.Status { return nil }})
	for _, c := range []struct {
		method, path string
		code         int
		body         string
	}{
		{"GET", "/", http.StatusOK, "js/live.js"},
		{"GET", "/api/cluster", http.StatusOK, `"nodes":null`},
		{"GET", "/api/locate?key=something&mask=255", http.StatusOK, `"hashed":{"hash":"EAFD7EE0E2B3D12B","bucket":43}`},
		{"GET", "/api/locate?key=a&mask=7", http.StatusBadRequest, "15, 255 or 4095"},
		{"POST", "/api/cluster", http.StatusMethodNotAllowed, "read-only"},
		{"GET", "/js/", http.StatusNotFound, "not found"},
	} {
		response := httptest.NewRecorder()
		handler.ServeHTTP(response, httptest.NewRequest(c.method, c.path, nil))
		assert.Equal(t, c.code, response.Code, c.path)
		assert.Contains(t, response.Body.String(), c.body)
	}
}
