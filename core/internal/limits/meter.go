package limits

// TimedWaits is how many groups of held commands a bucket times apart. More
// join the last group, which overstates their wait.
const TimedWaits = 128
