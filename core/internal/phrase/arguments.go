package phrase

// Is compares text with a lower-case word, folding ASCII letters alone.
func Is(text []byte, word string) bool {
	if len(text) != len(word) {
		return false
	}
	for i, c := range text {
		if c-'A' <= 'Z'-'A' {
			c += 'a' - 'A'
		}
		if c != word[i] {
			return false
		}
	}
	return true
}

// TotalLength returns the bytes in a list of strings.
func TotalLength(args [][]byte) (size int) {
	for _, arg := range args {
		size += len(arg)
	}
	return size
}

// CloneAll replaces each string of a list with a copy that is never nil.
func CloneAll(list [][]byte) [][]byte {
	memory := make([]byte, 0, TotalLength(list))
	for i, text := range list {
		memory = append(memory, text...)
		list[i] = memory[len(memory)-len(text) : len(memory) : len(memory)]
	}
	return list
}
