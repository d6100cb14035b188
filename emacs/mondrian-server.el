;;; mondrian-server.el --- Control the Mondrian server  -*- lexical-binding: t; -*-

;; SPDX-License-Identifier: MIT

;;; Commentary:

;; The commands that need no text, and so work from any buffer; and those
;; that mute, solo and stop the part at point.

;;; Code:

(require 'mondrian-connection)
(require 'mondrian-parts)
(require 'mondrian-source)
(require 'mondrian-status)

(defcustom mondrian-mute-when 'now
  "When a loop is muted, soloed or stopped by name: `now', `beat' or `bar'."
  :type '(choice (const now) (const beat) (const bar))
  :safe #'symbolp
  :group 'mondrian)

(defun mondrian--read-loop (prompt &optional default &rest more)
  "Ask with PROMPT for a loop's name, offering those that exist and MORE.
Without a DEFAULT, it is the main loop, or else the first of them."
  (let* ((names (append (mapcar (lambda (loop) (plist-get loop :name))
                                (plist-get mondrian--status :loops))
                        more))
         (default (or default (car (member "main" names)) (car names) "main")))
    (completing-read (format-prompt prompt default) names nil nil nil nil default)))

(defun mondrian--read-loop-or-part (prompt &rest more)
  "Ask with PROMPT for a loop's name, offering those that exist and MORE.
In a part, the default is nil, which stands for that part."
  (let* ((this-part (and (mondrian--after-a-part-p) "this part"))
         (name (apply #'mondrian--read-loop prompt this-part more)))
    (unless (equal name this-part) name)))

(defun mondrian--target (name)
  "Return the params that mean the loop NAME or, if that is nil, the part at point."
  `(:when ,(format "%s" mondrian-mute-when)
          ,@(if name
                `(:name ,name)
              `(:position ,(mondrian--position (point)) ,@(mondrian--source)))))

(defun mondrian--request-and-say (method params done)
  "Send METHOD with PARAMS, and say DONE when it is."
  (mondrian--request method params :then (lambda (_) (mondrian--say "%s" done))))

;;;###autoload
(defun mondrian-stop (&optional keep-loops)
  "Stop the music.  With a prefix argument KEEP-LOOPS, all but the loops."
  (interactive "P")
  (if keep-loops
      (mondrian--request-and-say :stop '(:once t) "stopped all but the loops")
    (mondrian--request-and-say :stop nil "stopped")))

;;;###autoload
(defun mondrian-stop-loop (name)
  "Stop the loop called NAME, by default the part at point.
The name \"arp\" stands for the arpeggiator."
  (interactive (list (apply #'mondrian--read-loop-or-part "Stop loop"
                            (and (plist-get mondrian--status :arp) '("arp")))))
  (mondrian--request :stop (mondrian--target name)
                     :then (lambda (answer)
                             (mondrian--say "stopped %s" (or name (plist-get answer :name))))))

;;;###autoload
(defun mondrian-panic ()
  "Silence every channel at once.  Macros and state stay."
  (interactive)
  (mondrian--request-and-say :panic nil "silence"))

;;;###autoload
(defun mondrian-reset ()
  "Stop, forget the macros, and go back to the starting state and tempo."
  (interactive)
  (mondrian--request-and-say :reset nil "reset"))

(defun mondrian--toggle (method name on off)
  "Toggle METHOD for the loop NAME, and say that it is now ON or OFF."
  (mondrian--request
   method `(:on "toggle" ,@(mondrian--target name))
   :then (lambda (answer)
           (mondrian--say "%s is %s" (or name (plist-get answer :name))
                          (if (eq (plist-get answer :on) t) on off)))))

;;;###autoload
(defun mondrian-mute (name)
  "Silence the loop called NAME, or bring it back in its place.
By default it is the part at point."
  (interactive (list (mondrian--read-loop-or-part "Mute or unmute")))
  (mondrian--toggle :mute name "muted" "no longer muted"))

;;;###autoload
(defun mondrian-solo (name)
  "Silence all loops but the one called NAME, or bring them back.
By default it is the part at point."
  (interactive (list (mondrian--read-loop-or-part "Solo or unsolo")))
  (mondrian--toggle :solo name "solo" "no longer solo"))

(defun mondrian-mute-part ()
  "Silence the part at point, or bring it back in its place."
  (interactive)
  (mondrian-mute nil))

(defun mondrian-solo-part ()
  "Silence all loops but the part at point, or bring them back."
  (interactive)
  (mondrian-solo nil))

(defun mondrian-stop-part ()
  "Stop the loop of the part at point."
  (interactive)
  (mondrian-stop-loop nil))

;;;###autoload
(defun mondrian-hold (notes)
  "Hold down NOTES for the arpeggiator, in place of a keyboard.
NOTES is a string of names or numbers, such as \"C4 E4 67\".
An empty one lets go."
  (interactive "sHold (such as C4 E4 G4; nothing lets go): ")
  (let ((keys (split-string notes "[ \t,]+" t)))
    (mondrian--request-and-say
     :hold
     (list :notes (vconcat (mapcar (lambda (key)
                                     (if (string-match-p "\\`[0-9]\\{1,9\\}\\'" key)
                                         (string-to-number key)
                                       key))
                                   keys)))
     (if keys (concat "holding " (string-join keys " ")) "let go"))))

(defun mondrian--describe-outputs (outputs)
  "Return the names of OUTPUTS, in one line."
  (mapconcat (lambda (output)
               (concat (if (stringp output) output (plist-get output :to))
                       (and (consp output) (eq (plist-get output :connected) :json-false)
                            " (lost)")))
             outputs ", "))

(defun mondrian--describe-loop (loop)
  "Return a line about LOOP."
  (concat (format "%s: %s" (plist-get loop :name) (plist-get loop :state))
          (and (> (plist-get loop :queued) 0) (format ", %d queued" (plist-get loop :queued)))
          (and (eq (plist-get loop :muted) t) ", muted")
          (and (eq (plist-get loop :solo) t) ", solo")))

(defun mondrian--show-status (status)
  "Show STATUS in a help window."
  (let ((state (plist-get status :state))
        (arp (plist-get status :arp)))
    (with-help-window "*Mondrian status*"
      (pcase-dolist
          (`(,label ,text)
           `(("tempo" ,(format "%g, in %s" (plist-get status :tempo)
                               (mapconcat #'number-to-string (plist-get status :meter) "/")))
             ("output" ,(mondrian--describe-outputs (plist-get status :outputs)))
             ,@(mapcar (lambda (loop) (list "loop" (mondrian--describe-loop loop)))
                       (plist-get status :loops))
             ,@(and arp `(("arp" ,(format "%s %s" (plist-get arp :mode) (plist-get arp :keys)))))
             ,@(mapcar (lambda (key) (list (substring (symbol-name key) 1) (plist-get state key)))
                       '(:note :velocity :channel :track :scale))
             ("server" ,(format "%s, process %s" (plist-get status :version)
                                (plist-get status :pid)))))
        (princ (format "%-9s %s\n" label text))))))

;;;###autoload
(defun mondrian-status ()
  "Show the tempo, the outputs, the loops and the state."
  (interactive)
  (mondrian--request :status nil :then #'mondrian--show-status))

;;;###autoload
(defun mondrian-output (output)
  "Send the music to OUTPUT from now on, such as \"synth\" or \"port:NAME\"."
  (interactive
   (let ((answer (mondrian--await :outputs nil)))
     (list (completing-read
            (format "Output (now %s): " (mondrian--describe-outputs (plist-get answer :outputs)))
            (append (plist-get answer :available) nil)))))
  (when (string-empty-p output)
    (user-error "The output stays as it is"))
  (mondrian--request
   :outputs (list :outputs (vector output))
   :then (lambda (answer)
           (mondrian--say "playing to %s"
                          (mondrian--describe-outputs (plist-get answer :outputs))))))

;;;###autoload
(defun mondrian-sync (source &optional input)
  "Follow SOURCE: \"link\" is Ableton Link, \"midi\" MIDI clock, \"off\" nobody.
INPUT is part of the name of the clock's port; by default the config's.
With an empty SOURCE, show how things stand."
  (interactive
   (let ((source (completing-read "Follow: " '("off" "link" "midi") nil t)))
     (list source (and (equal source "midi")
                       (read-string "The clock's port (default as configured): ")))))
  (mondrian--request
   :sync (list :source (and (not (string-empty-p source)) source) :input input)
   :then (lambda (answer) (mondrian--say "sync: %s" (plist-get answer :summary)))))

;;;###autoload
(defun mondrian-save (file)
  "Write all that has sounded to FILE, as MIDI."
  (interactive (list (mondrian--read-new-file "Save the recording as" "-live.mid")))
  (mondrian--request
   :save (list :path (mondrian--local-file file))
   :then (lambda (answer)
           (let ((notes (plist-get answer :notes)))
             (mondrian--say "saved %d note%s in %s" notes (if (= notes 1) "" "s")
                            (abbreviate-file-name (plist-get answer :path)))))))

(provide 'mondrian-server)
;;; mondrian-server.el ends here
