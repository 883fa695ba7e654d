// What Go sends: internal/view and sim/lab describe each field. Times are in milliseconds.

/**
 * @typedef {{name: string, host: number}} Member
 * @typedef {Member & {held: number, granted: number}} Lease
 * @typedef {Member & {id: string, address: string, state: string, listed: string, role: string, zone?: string,
 *   leader?: boolean, voter?: boolean, primaries: number, backups: number,
 *   mapVersion?: number, serving?: number, drift?: number, wall?: number, leases?: Lease[]}} Node
 * @typedef {{name: string, style: string, paused?: boolean, mapVersion: number, waiting: number, wrong: number[]}} Client
 * @typedef {{from: string, to: string, cut: boolean}} Link
 * @typedef {{bucket: number, incoming: number, successor: number, outgoing: number}} Move
 * @typedef {{version: number, mask: number, copies: number, placement: string, members: Member[],
 *   primaries: number[], backups: number[][], epochs: number[], moves: Move[]}} ClusterMap
 * @typedef {{number: number, keys: number, partial?: boolean, bucket: number}} Database
 * @typedef {{id: number, time: number, tone: string, text: string}} Entry
 * @typedef {{hash: string, bucket: number}} Sum
 * @typedef {{slot: number, named: Sum, hashed: Sum}} Place
 * @typedef {Record<string, number> & {time: number}} Sample
 *
 * @typedef {{nodes: Node[], links: Link[], unavailable: number[], log: Entry[], fresh?: boolean, map?: ClusterMap,
 *   clients?: Client[], lease?: number, latest?: Flight[], trace?: string, problems?: string[], notes?: string[],
 *   databases?: Database[]}} Scene
 * @typedef {Scene & {operations: Operation[], samples: Sample[], answer: string}} Detail
 * @typedef {Scene & {time: number, cluster: string, self: string, settled: boolean, sample: Sample}} Live
 *
 * @typedef {{id: number, from: string, to: string, kind: string, reply?: boolean, sent: number, due: number,
 *   held?: boolean, name?: string}} Flight
 * @typedef {Flight & {fields: [string, string][], size: number, hex: string, drop: string}} Message
 * @typedef {{client: number, key: string, write?: boolean, label: string, call: number, return: number,
 *   outcome: string, culprit?: boolean}} Operation
 * @typedef {{time: number, behind?: boolean, phase: string, flights: Flight[], detail?: Detail}} Frame
 * @typedef {{time: number, ended: boolean, trace: string, violation: string, message: string, expected: boolean,
 *   history: string, explanation: string, evidence: Operation[], keys: string[], answered: number}} Verdict
 * @typedef {{text: string, seed: string, duration: number, time: number, branched?: boolean}} Opened
 * @typedef {{name: string, title: string, story: string, pair?: string[]}} Exhibit
 * @typedef {{verdict: Verdict, map: ClusterMap, copies: number, failed: number}} Summary
 *
 * @typedef {{kind: "node", host: number} | {kind: "client", name: string} | {kind: "bucket", bucket: number}
 *   | {kind: "message", message: Message} | {kind: "cluster"}} Choice
 */

export {};
