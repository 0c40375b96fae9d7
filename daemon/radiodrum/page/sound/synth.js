// A small synth for the MIDI messages that the kit played: drums on their channel, and tones on
// the others. It is for trying things, not for the stage.

import { chokedBy, drumParts, pitchHz } from "./drums.js";

const [NOTE_OFF, NOTE_ON, KEY_PRESSURE, CONTROL] = [0x80, 0x90, 0xa0, 0xb0];
const [ALL_SOUND_OFF, ALL_NOTES_OFF] = [120, 123];
const MOST_VOICES = 32;
const VOLUME = 0.5;
const ATTACK_S = 0.002;
const RELEASE_S = 0.3;
const CHOKE_S = 0.04;
const GLIDE_S = 0.025;
// After this many time constants, a decay is 52 dB down.
const DECAYS = 6;

/**
 * @typedef {object} Voice
 * @property {number} channel
 * @property {number} note
 * @property {boolean} drum
 * @property {GainNode} level
 * @property {AudioScheduledSourceNode[]} sources
 * @property {number} endS
 */

export class Synth {
  /**
   * Oldest first.
   * @type {Voice[]}
   */
  #voices = [];
  #audio;
  #out;
  #noise;

  /** @param {BaseAudioContext} audio */
  constructor(audio) {
    this.#audio = audio;
    this.#out = new DynamicsCompressorNode(audio, { threshold: -6, knee: 6 });
    this.#out.connect(audio.destination);
    this.#noise = new AudioBuffer({ length: audio.sampleRate, sampleRate: audio.sampleRate });
    this.#noise.copyToChannel(
      Float32Array.from({ length: audio.sampleRate }, () => 2 * Math.random() - 1),
      0,
    );
  }

  /**
   * @param {number[]} message
   * @param {{drumChannel: number, longestS: number}} kit a tone ends by then, even if its note-off is lost
   */
  play([status, note, value], { drumChannel, longestS }) {
    const [kind, channel] = [status & 0xf0, (status & 0x0f) + 1];
    const same = (/** @type {Voice} */ voice) => voice.channel === channel && voice.note === note;
    if (kind === NOTE_ON && value && channel === drumChannel) {
      this.#end((voice) => voice.drum && chokedBy(note).includes(voice.note), CHOKE_S);
      this.#strike(this.#voice(channel, note, value, true));
    } else if (kind === NOTE_ON && value) {
      this.#end(same, CHOKE_S);
      this.#hold(this.#voice(channel, note, value, false), longestS);
    } else if (kind === NOTE_ON || kind === NOTE_OFF) {
      this.#end((voice) => same(voice) && !voice.drum, RELEASE_S);
    } else if (kind === KEY_PRESSURE && value === 127) {
      this.#end((voice) => same(voice) && voice.drum, CHOKE_S);
    } else if (kind === CONTROL && (note === ALL_SOUND_OFF || note === ALL_NOTES_OFF)) {
      this.#end((voice) => voice.channel === channel, CHOKE_S);
    }
  }

  silence() {
    this.#end(() => true, CHOKE_S);
  }

  /** For good, and with no fade, which would be heard when a stopped context runs again. */
  disconnect() {
    this.silence();
    this.#out.disconnect();
  }

  /**
   * @param {number} channel
   * @param {number} note
   * @param {number} velocity
   * @param {boolean} drum
   */
  #voice(channel, note, velocity, drum) {
    this.#voices = this.#voices.filter(({ endS }) => endS > this.#audio.currentTime);
    if (this.#voices.length >= MOST_VOICES)
      this.#end((voice) => voice === this.#voices[0], CHOKE_S);
    const level = new GainNode(this.#audio, {
      gain: VOLUME * (0.05 + 0.95 * (velocity / 127) ** 1.5),
    });
    level.connect(this.#out);
    /** @type {Voice} */
    const voice = { channel, note, drum, level, sources: [], endS: 0 };
    this.#voices.push(voice);
    return voice;
  }

  /** @param {Voice} voice */
  #strike(voice) {
    for (const part of drumParts(voice.note)) this.#sound(voice, part, 0);
  }

  /**
   * A plucked start, and a softer tone that lasts.
   * @param {Voice} voice
   * @param {number} seconds
   */
  #hold(voice, seconds) {
    const hz = pitchHz(voice.note);
    this.#sound(voice, { wave: "triangle", hz, seconds: RELEASE_S, level: 0.3 }, seconds);
    this.#sound(voice, { wave: "sine", hz: 2 * hz, seconds: 0.4, level: 0.25 }, 0);
  }

  /**
   * @param {Voice} voice
   * @param {import("./drums.js").Part} part
   * @param {number} heldS before it decays
   */
  #sound(voice, { wave, hz, seconds, level, glide = 1, filter, delayS = 0 }, heldS) {
    const audio = this.#audio;
    const startS = audio.currentTime + delayS;
    const frequency = Math.min(hz, 0.45 * audio.sampleRate);
    const envelope = new GainNode(audio, { gain: 0 });
    envelope.gain.setValueAtTime(0, startS).linearRampToValueAtTime(level, startS + ATTACK_S);
    envelope.gain.setTargetAtTime(0, startS + ATTACK_S + heldS, seconds / DECAYS);
    envelope.connect(voice.level);
    let source;
    if (wave === "noise") {
      source = new AudioBufferSourceNode(audio, { buffer: this.#noise, loop: true });
      source.connect(new BiquadFilterNode(audio, { type: filter, frequency })).connect(envelope);
    } else {
      source = new OscillatorNode(audio, { type: wave, frequency: frequency * glide });
      source.frequency.setTargetAtTime(frequency, startS, GLIDE_S);
      source.connect(envelope);
    }
    const endS = startS + ATTACK_S + heldS + seconds;
    source.start(startS);
    source.stop(endS);
    voice.sources.push(source);
    voice.endS = Math.max(voice.endS, endS);
  }

  /** @param {(voice: Voice) => boolean} which @param {number} seconds */
  #end(which, seconds) {
    const nowS = this.#audio.currentTime;
    const ending = this.#voices.filter(which);
    this.#voices = this.#voices.filter((voice) => !ending.includes(voice));
    for (const { level, sources } of ending) {
      level.gain.setTargetAtTime(0, nowS, seconds / DECAYS);
      for (const source of sources) source.stop(nowS + seconds);
    }
  }
}
