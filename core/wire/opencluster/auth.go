package opencluster

// Auth carries one string, the password. A client that has one sends it first on
// each connection. Its reply is Ack, or FailInfo with CodeUnauthorized. A server
// with no password acknowledges any.
const Auth Command = 4400

// CodeUnauthorized answers a wrong password, and any other command until the
// right one was sent.
const CodeUnauthorized Code = 11
