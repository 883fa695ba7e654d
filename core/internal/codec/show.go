package codec

// Show takes one field of a message that is being described for a person.
type Show func(name string, value any)
