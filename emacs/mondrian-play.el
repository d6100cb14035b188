;;; mondrian-play.el --- Play and loop Mondrian text  -*- lexical-binding: t; -*-

;; SPDX-License-Identifier: MIT

;;; Commentary:

;; The commands that send a piece of the buffer to be heard.

;;; Code:

(require 'mondrian-connection)
(require 'mondrian-marks)
(require 'mondrian-parts)
(require 'mondrian-problems)
(require 'mondrian-server)
(require 'mondrian-source)

(defcustom mondrian-carry-on nil
  "Non-nil means that played text starts from the server's state, as in a REPL.
Otherwise it starts from the state that the text above it leaves,
and so sounds the same each time.  A prefix argument to a play
command does the opposite of this option."
  :type 'boolean
  :safe #'booleanp
  :group 'mondrian)

(defcustom mondrian-loop-when 'bar
  "When a loop comes in: `now', or on the next `beat' or `bar'.
It is then in step: where it would be had it run since the first
loops began.  With `pass' it starts from its beginning, once the
text that it replaces has ended."
  :type '(choice (const now) (const beat) (const bar) (const pass))
  :safe #'symbolp
  :group 'mondrian)

(defcustom mondrian-play-when 'beat
  "When `mondrian-play' sounds while loops run: `now', `beat' or `bar'."
  :type '(choice (const now) (const beat) (const bar))
  :safe #'symbolp
  :group 'mondrian)

(defcustom mondrian-play-updates t
  "Non-nil means that `mondrian-play', in a looping @part, updates that loop."
  :type 'boolean
  :safe #'booleanp
  :group 'mondrian)

(defun mondrian--region ()
  "Return the bounds of the region."
  (when (bound-and-true-p rectangle-mark-mode)
    (user-error "A rectangle cannot be played; select a run of text"))
  (cons (region-beginning) (region-end)))

(defun mondrian--selection ()
  "Return the bounds of the active region, or else `paragraph'."
  (if (use-region-p) (mondrian--region) 'paragraph))

(defun mondrian--range-params (bounds)
  "Return the params that mean BOUNDS: a pair of points, or `paragraph'.
The server finds the paragraph at point, within any narrowing."
  (if (consp bounds)
      `(:range ,(mondrian--range (car bounds) (cdr bounds)))
    `(:range "paragraph" :position ,(mondrian--position (point))
             ,@(and (buffer-narrowed-p) `(:within ,(mondrian--range (point-min) (point-max)))))))

(defun mondrian--state (&optional opposite)
  "Return the state for played text, by `mondrian-carry-on' or its OPPOSITE."
  (if (xor mondrian-carry-on opposite) "live" "buffer"))

(defun mondrian--send (method bounds params &optional summarize text)
  "Send the text within BOUNDS to METHOD with PARAMS, and flash it.
If the answer has no problems, say what SUMMARIZE makes of it.
For BOUNDS, see `mondrian--range-params'; for TEXT, `mondrian--source'."
  (let ((version (buffer-chars-modified-tick)))
    (mondrian--set-baseline)
    (setq mondrian--sent-excerpt (and text t))
    (mondrian--request
     method `(,@params ,@(mondrian--range-params bounds) ,@(mondrian--source text))
     :then (mondrian--in-this-buffer (answer)
             (when-let* ((range (plist-get answer :range))
                         ((eql version (buffer-chars-modified-tick)))
                         (taken (mondrian--bounds range)))
               (mondrian--flash (car taken) (cdr taken)))
             (mondrian--refresh-all-labels)
             (unless (mondrian--show-problems (plist-get answer :problems) version)
               (when-let* ((summary (and summarize (funcall summarize answer))))
                 (mondrian--say "%s" summary))))))
  (when (consp bounds)
    (mondrian--flash (car bounds) (cdr bounds)))
  (setq deactivate-mark t))

(defun mondrian--whole-buffer ()
  "Return the bounds of the buffer, however it is narrowed."
  (cons 1 (1+ (buffer-size))))

(defun mondrian--name-loops (verb answer)
  "Return VERB and the loops that took the text, by ANSWER; nil if none did."
  (when-let* ((names (append (plist-get answer :loops) nil)))
    (concat verb " " (string-join names ", "))))

(defun mondrian--play (bounds carry-on)
  "Play the text within BOUNDS.  CARRY-ON inverts `mondrian-carry-on'."
  (mondrian--send :play bounds (list :state (mondrian--state carry-on))))

(defun mondrian--play-or-update (bounds carry-on &optional text)
  "Do as `mondrian-play' with the text within BOUNDS, and CARRY-ON.
For TEXT, see `mondrian--source'."
  (mondrian--send :play bounds
                  `(:state ,(mondrian--state carry-on)
                           :whenLooping ,(format "%s" mondrian-play-when)
                           ,@(and mondrian-play-updates `(:update ,(format "%s" mondrian-loop-when))))
                  (apply-partially #'mondrian--name-loops "updated")
                  text))

(defun mondrian-play (&optional carry-on)
  "Play the active region, or else the paragraph.
It sounds as it does in the piece.  With a prefix argument CARRY-ON,
it starts from the server's state instead; see `mondrian-carry-on'.
While loops run it waits, by `mondrian-play-when'.  In a @part that
is looping it updates that loop; see `mondrian-play-updates'."
  (interactive "P")
  (mondrian--play-or-update (mondrian--selection) carry-on))

(defun mondrian-play-region (start end &optional carry-on)
  "Play the text from START to END.  For CARRY-ON, see `mondrian-play'."
  (interactive (let ((region (mondrian--region)))
                 (list (car region) (cdr region) current-prefix-arg)))
  (mondrian--play (cons (min start end) (max start end)) carry-on))

(defun mondrian-play-line (&optional carry-on)
  "Play this line.  For CARRY-ON, see `mondrian-play'."
  (interactive "P")
  (mondrian--play (cons (line-beginning-position) (line-end-position)) carry-on))

(defun mondrian-play-paragraph (&optional carry-on)
  "Play this paragraph.  For CARRY-ON, see `mondrian-play'."
  (interactive "P")
  (mondrian--play 'paragraph carry-on))

(defun mondrian-play-buffer (&optional carry-on)
  "Play the whole buffer, as its MIDI file would sound.
With a prefix argument CARRY-ON, start from the server's state."
  (interactive "P")
  (mondrian--send :play (mondrian--whole-buffer) (list :state (if carry-on "live" "fresh"))))

(defun mondrian-play-from-point ()
  "Play the whole buffer, from when the item at point first sounds."
  (interactive)
  (mondrian--send :play (mondrian--whole-buffer)
                  (list :state "fresh" :from (mondrian--position (point)))))

(defun mondrian--read-bars (verb)
  "Ask for the bars to VERB.  Return the first, and the last or nil."
  (let ((bars (read-string (format "%s bars (such as 9 12, or 9 for all from there): " verb)))
        (bar "\\([1-9][0-9]\\{0,8\\}\\)"))
    (unless (string-match (concat "\\` *" bar "\\(?:[ -]+" bar "\\)? *\\'") bars)
      (user-error "Give the first bar and the last, as in 9 12"))
    (list (string-to-number (match-string 1 bars))
          (and (match-beginning 2) (string-to-number (match-string 2 bars))))))

(defun mondrian-play-bars (first &optional last)
  "Play the buffer's bars from FIRST to LAST, or else to the end."
  (interactive (mondrian--read-bars "Play"))
  (mondrian--send :play (mondrian--whole-buffer) (list :state "fresh" :bars (vector first last))))

(defun mondrian-loop-bars (first &optional last)
  "Loop the buffer's bars from FIRST to LAST, or else to the end."
  (interactive (mondrian--read-bars "Loop"))
  (mondrian--send :loop (mondrian--whole-buffer)
                  (list :state "fresh" :bars (vector first last)
                        :when (format "%s" mondrian-loop-when))
                  (apply-partially #'mondrian--name-loops "looping")))

(defun mondrian--send-to-loop (method name verb &rest params)
  "Send the selection to METHOD, with PARAMS, for the loop NAME.
Report it with VERB."
  (mondrian--send method (mondrian--selection)
                  `(:state ,(mondrian--state) ,@(and (use-region-p) '(:selected t))
                           ,@(and name `(:name ,name)) ,@params)
                  (lambda (answer) (or (mondrian--name-loops verb answer) "nothing to loop"))))

(defun mondrian-loop (&optional name)
  "Loop the active region, or else the paragraph, in place of what was looping.
With no region, a @part is taken whole, blank lines and all.
Each @part goes to the loop of its name, and other text to the loop
NAME, by default \"main\".  With a prefix argument, ask for NAME.
If the region is the whole buffer, parts that have left it stop.
It comes in by `mondrian-loop-when'."
  (interactive (list (and current-prefix-arg (mondrian--read-loop "Loop as" "main"))))
  (mondrian--send-to-loop :loop name "looping" :when (format "%s" mondrian-loop-when)))

(defun mondrian-queue (&optional name)
  "Loop the active region, or else the paragraph, after what is waiting.
For NAME and the prefix argument, see `mondrian-loop'."
  (interactive (list (and current-prefix-arg (mondrian--read-loop "Queue on" "main"))))
  (mondrian--send-to-loop :queue name "queued on"))

(defun mondrian-arp (&optional chord)
  "Arm the arpeggiator with the active region, or else the paragraph.
Each key that is down repeats it.  With a prefix argument CHORD,
the keys become its scale instead.  Keys come from a MIDI input or
from `mondrian-hold'."
  (interactive "P")
  (let ((hint (substitute-command-keys "armed; press keys, or use \\[mondrian-hold]")))
    (mondrian--send :arp (mondrian--selection)
                    (list :state (mondrian--state) :mode (if chord "chord" "keys"))
                    (lambda (_) hint))))

(provide 'mondrian-play)
;;; mondrian-play.el ends here
